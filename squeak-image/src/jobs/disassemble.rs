//! Listings of methods.

use alloc::vec::Vec;
use core::fmt;

use common_io::{Hex, JumpLabels, Listing, Quoted, Result, Style, error};
use hashbrown::HashSet;

use crate::meaning::name::{sort_key, split_method_name};
use crate::meaning::smalltalk::{Subject, classes_named};
use crate::meaning::{Class, Smalltalk};
use crate::model::{Image, Method, QuickResult};
use crate::records::method_header::NAMED_PRIMITIVE;
use crate::records::{Located, MethodHeader, Trailer, TrailerStyle};
use crate::vocabulary::limits::MAX_DESCRIBED_BYTES;
use crate::vocabulary::{ObjectId, Opcode, Value};

const COMMENT_COLUMN: usize = 44;

impl Image<'_> {
    /// Lists every method by class and selector, and then those that are in no class.
    ///
    /// Addresses are program counters, as contexts hold them.
    ///
    /// # Errors
    ///
    /// Fails if the listing's output does.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        let smalltalk = self.smalltalk();
        let mut lister = Lister::new(&smalltalk, listing);
        smalltalk.sorted_behaviors().into_iter().try_for_each(|class| lister.class(class, None))?;
        lister.slot_names.clear();
        let mut methods = self.objects().filter_map(|object| object.as_method());
        methods.try_for_each(|method| lister.method_with_blocks(method))
    }

    /// Lists what `name` names: `Class` (both sides), `Class class`, `Class>>selector`,
    /// `>>selector` (in every class), or a method's id or oop.
    ///
    /// # Errors
    ///
    /// Fails if there is no such class or method, or if the listing's output fails.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        let smalltalk = self.smalltalk();
        let mut lister = Lister::new(&smalltalk, listing);
        if let [b'@' | b'0'..=b'9', ..] = name
            && let Some(method) = smalltalk.find_object(name)?.as_method()
        {
            return lister.method_with_blocks(method);
        }
        let (_, selector) = split_method_name(name);
        let classes = classes_named(&smalltalk.sorted_behaviors(), name);
        classes.iter().try_for_each(|&class| lister.class(class, selector))?;
        if classes.is_empty() || (selector.is_some() && lister.listed.is_empty()) {
            let nearest = smalltalk.nearest_to(name);
            return Err(error!(NotFound, "there is no class or method {}{nearest}", Quoted(name)));
        }
        Ok(())
    }
}

struct Lister<'s, 'i, 'w> {
    smalltalk: &'s Smalltalk<'i>,
    listing: &'s mut Listing<'w>,
    trailer_style: TrailerStyle,
    slot_names: Vec<Option<&'i [u8]>>,
    /// Methods and dictionaries can be shared, but are listed once.
    listed: HashSet<ObjectId>,
    dictionaries: HashSet<Option<Value>>,
}

impl<'s, 'i, 'w> Lister<'s, 'i, 'w> {
    fn new(smalltalk: &'s Smalltalk<'i>, listing: &'s mut Listing<'w>) -> Self {
        Self {
            smalltalk,
            listing,
            trailer_style: smalltalk.trailer_style(),
            slot_names: Vec::new(),
            listed: HashSet::new(),
            dictionaries: HashSet::new(),
        }
    }

    fn class(&mut self, class: Class<'i>, only: Option<&[u8]>) -> Result<()> {
        if !self.dictionaries.insert(class.dictionary_key()) {
            return Ok(());
        }
        let image = self.smalltalk.image();
        let named = |(selector, method)| {
            Some((image.bytes_of(selector), image.resolve(method)?.as_method()?))
        };
        let mut methods: Vec<_> = class.methods().filter_map(named).collect();
        methods.retain(|(name, _)| only.is_none() || *name == only);
        methods.sort_by_key(|&(name, _)| sort_key(name));
        if !methods.is_empty() {
            self.slot_names = class.slot_names();
        }
        methods.into_iter().try_for_each(|(_, method)| self.method_with_blocks(method))
    }

    fn method_with_blocks(&mut self, method: Method<'i>) -> Result<()> {
        let image = self.smalltalk.image();
        let mut pending = alloc::vec![method];
        while let Some(code) = pending.pop() {
            let id = code.object().id();
            if self.listed.insert(id) {
                self.method(code)?;
                let inner =
                    code.literals().filter_map(|literal| image.resolve(literal)?.as_method());
                let blocks: Vec<_> =
                    inner.filter(|block| block.literals().last() == Some(id.into())).collect();
                pending.extend(blocks.into_iter().rev());
            }
        }
        Ok(())
    }

    fn method(&mut self, method: Method<'i>) -> Result<()> {
        let code = method.code();
        let name = self.smalltalk.method_name(method.object());
        let trailer = Trailer::decode(self.trailer_style, code.trailer());
        let details = details(self.smalltalk, method, trailer);
        self.listing.styled(Style::Heading, |listing| listing.display(name)).end_line()?;
        self.listing.styled(Style::Faint, |listing| listing.display(details)).end_line()?;
        let first = method.initial_pc();
        let target_pc = |located: &Located| located.target_offset()?.checked_add(first);
        let labels: JumpLabels =
            code.instructions().filter_map(|located| target_pc(&located)).collect();
        for located in code.instructions() {
            self.listing.label_line(&labels, first + located.offset())?;
            self.listing.instruction(first + located.offset(), None, located.name());
            let target =
                target_pc(&located).map(|pc| self.listing.target(&labels, pc).text(" ")).is_some();
            for operand in located.operands().skip(target.into()) {
                self.listing.number(operand).text(" ");
            }
            self.comment(method, located);
            self.listing.end_line()?;
        }
        self.listing.end_line()
    }

    fn comment(&mut self, method: Method<'i>, located: Located) {
        let smalltalk = self.smalltalk;
        let listing = self.listing.column(COMMENT_COLUMN);
        match smalltalk.subject(method, &located, &self.slot_names) {
            Some(Subject::Name(name)) => listing.name(name),
            Some(Subject::Literal(literal)) => listing
                .styled(Style::Literal, |listing| listing.display(smalltalk.describe(literal))),
            None if located.literal().is_some() || located.opcode() == Opcode::SendSpecial => {
                listing.styled(Style::Problem, |listing| listing.text("(missing)"))
            }
            None => listing,
        };
    }
}

/// The line below a method's name: its header, its primitive and its trailer.
fn details<'i>(
    smalltalk: &Smalltalk<'i>,
    method: Method<'i>,
    trailer: Trailer<'_>,
) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        let MethodHeader { bytecode_set, arguments, temporaries, .. } = method.header();
        write!(f, "  {}, {bytecode_set}, {arguments} arguments, ", method.object().id())?;
        write!(f, "{temporaries} temporaries, {} literals", method.literals().len())?;
        if let Some(number) = method.primitive() {
            write!(f, ", primitive {number}")?;
        }
        match method.quick_result() {
            Some(QuickResult::Receiver) => f.write_str(" (returns self)")?,
            Some(QuickResult::Constant(value)) => write!(f, " (returns {value})")?,
            Some(QuickResult::Slot(index)) => write!(f, " (returns slot {index})")?,
            None => {}
        }
        if method.primitive() == Some(NAMED_PRIMITIVE)
            && let Some(names) = method.object().child(0)
            && let Some((module, name)) = names.slot(0).zip(names.slot(1))
        {
            write!(f, " ({} in {})", smalltalk.describe(name), smalltalk.describe(module))?;
        }
        match trailer {
            Trailer::SourcePointer(pointer) => write!(f, ", source at {pointer:#x}"),
            Trailer::Other(bytes) if bytes.len() <= MAX_DESCRIBED_BYTES / 8 => {
                write!(f, ", trailer {}", Hex(bytes))
            }
            Trailer::Other(bytes) => write!(f, ", trailer of {} bytes", bytes.len()),
            Trailer::Empty => Ok(()),
        }
    })
}
