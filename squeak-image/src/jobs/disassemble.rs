//! Listings of methods.

use alloc::vec::Vec;
use core::fmt;

use common_io::{Hex, JumpLabels, Listing, Quoted, Result, Style, error};
use hashbrown::HashSet;

use crate::meaning::name::{sort_key, split_method_name};
use crate::meaning::smalltalk::{Subject, classes_named};
use crate::meaning::{Class, Smalltalk};
use crate::model::{Image, Method};
use crate::records::method_header::{NAMED_PRIMITIVE, QUICK_PRIMITIVES};
use crate::records::{Located, Trailer, TrailerStyle};
use crate::vocabulary::limits::MAX_DESCRIBED_BYTES;
use crate::vocabulary::slots::METHOD_DICTIONARY;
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
        self.objects()
            .filter_map(|object| object.as_method())
            .try_for_each(|method| lister.method_with_blocks(method))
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
        if !self.dictionaries.insert(class.object().slot(METHOD_DICTIONARY)) {
            return Ok(());
        }
        let image = self.smalltalk.image();
        let named = |(selector, method)| {
            Some((
                image.resolve(selector).and_then(|key| key.as_bytes()),
                image.resolve(method)?.as_method()?,
            ))
        };
        let mut methods: Vec<_> = class
            .methods()
            .filter_map(named)
            .filter(|(name, _)| only.is_none() || *name == only)
            .collect();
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
        let smalltalk = self.smalltalk;
        let header = method.header();
        let code = method.code();
        self.listing
            .styled(Style::Heading, |listing| {
                listing.display(smalltalk.method_name(method.object()))
            })
            .end_line()?;
        let trailer = Trailer::decode(self.trailer_style, code.trailer());
        let details = fmt::from_fn(|f| {
            let id = method.object().id();
            let literals = method.literals().len();
            write!(
                f,
                "  {id}, {}, {} arguments, {} temporaries, {literals} literals",
                header.bytecode_set, header.arguments, header.temporaries
            )?;
            method.primitive().map_or(Ok(()), |number| {
                write!(f, ", primitive {number}{}", primitive_note(smalltalk, method, number))
            })?;
            match trailer {
                Trailer::SourcePointer(pointer) => write!(f, ", source at {pointer:#x}"),
                Trailer::Other(bytes) if bytes.len() <= MAX_DESCRIBED_BYTES / 8 => {
                    write!(f, ", trailer {}", Hex(bytes))
                }
                Trailer::Other(bytes) => write!(f, ", trailer of {} bytes", bytes.len()),
                Trailer::Empty => Ok(()),
            }
        });
        self.listing.styled(Style::Faint, |listing| listing.display(details)).end_line()?;
        let first = method.initial_pc();
        let target_pc =
            |located: &Located| usize::try_from(located.target()?).ok()?.checked_add(first);
        let labels: JumpLabels =
            code.instructions().filter_map(|located| target_pc(&located)).collect();
        for located in code.instructions() {
            self.listing.label_line(&labels, first + located.offset())?;
            self.listing.instruction(first + located.offset(), None, located.name());
            let target =
                target_pc(&located).map(|pc| self.listing.target(&labels, pc).text(" ")).is_some();
            located
                .operands()
                .skip(target.into())
                .for_each(|operand| _ = self.listing.number(operand).text(" "));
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

fn primitive_note<'i>(
    smalltalk: &Smalltalk<'i>,
    method: Method<'i>,
    number: u16,
) -> impl fmt::Display {
    const QUICK_RETURNS: [&str; 8] = ["self", "true", "false", "nil", "-1", "0", "1", "2"];
    fmt::from_fn(move |f| {
        if method.code().is_quick() {
            let index = usize::from(number - QUICK_PRIMITIVES.start());
            return match QUICK_RETURNS.get(index) {
                Some(value) => write!(f, " (returns {value})"),
                None => write!(f, " (returns slot {})", index - QUICK_RETURNS.len()),
            };
        }
        let names = method
            .object()
            .child(0)
            .filter(|_| number == NAMED_PRIMITIVE)
            .and_then(|names| names.slot(0).zip(names.slot(1)));
        names.map_or(Ok(()), |(module, name)| {
            write!(f, " ({} in {})", smalltalk.describe(name), smalltalk.describe(module))
        })
    })
}
