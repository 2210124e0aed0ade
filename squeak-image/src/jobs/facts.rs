//! An image in figures.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cmp::Reverse;

use common_io::{Endian, Format, Result, Summary, utf8_or_latin1};
use hashbrown::HashMap;

use crate::jobs::Squeak;
use crate::meaning::{Class, Context, Smalltalk};
use crate::model::Image;
use crate::vocabulary::limits::MAX_DESCRIBED_BYTES;
use crate::vocabulary::{BytecodeSet, Memory, Special, Value};

const COMMON_CLASSES: usize = 10;

/// Figures that describe an image. "Objects" are those of [`Image::objects`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Facts {
    /// `squeak-image`.
    pub format: &'static str,
    /// The format version.
    pub version: u32,
    /// The [dialect and its release](Smalltalk::release).
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub system: Option<String>,
    /// The heap's layout.
    pub object_memory: Memory,
    /// 4 or 8.
    pub word_size: usize,
    /// The byte order.
    pub byte_order: Endian,
    /// The size of the prefix. With the next three, it adds up to the file.
    pub prefix_bytes: usize,
    /// The size of the header.
    pub header_bytes: usize,
    /// The size of the heap.
    pub heap_bytes: u64,
    /// The size of what follows the heap.
    pub trailing_bytes: usize,
    /// The address of the heap's first byte.
    pub base_address: u64,
    /// The address of the special objects array.
    pub special_objects_oop: Option<u64>,
    /// The header's flags.
    pub header_flags: u64,
    /// The window's width.
    pub window_width: u64,
    /// The window's height.
    pub window_height: u16,
    /// The number of segments.
    pub segment_count: usize,
    /// The number of objects.
    pub object_count: usize,
    /// The size of the special objects array.
    pub special_object_count: usize,
    /// The number of classes, without metaclasses.
    pub class_count: usize,
    /// The number of compiled methods, installed or not.
    pub compiled_method_count: usize,
    /// The number of compiled blocks.
    pub compiled_block_count: usize,
    /// The number of selectors in all method dictionaries.
    pub installed_method_count: usize,
    /// The number of methods and blocks with a primitive.
    pub primitive_method_count: usize,
    /// The number of literals in all methods and blocks.
    pub literal_count: usize,
    /// The instruction sets in use.
    pub bytecode_sets: BTreeSet<BytecodeSet>,
    /// The number of boxed floats.
    pub boxed_float_count: usize,
    /// The greatest finite one.
    pub largest_boxed_float: Option<f64>,
    /// The priority of the active process.
    pub active_process_priority: Option<i64>,
    /// What its contexts run, innermost first, with `?` for a method that is not installed.
    pub active_stack: Vec<String>,
    /// The number of instances for the ten class names with most.
    pub most_common_classes: BTreeMap<String, usize>,
    /// The names of all classes, sorted.
    pub class_names: Vec<String>,
    /// How many instructions start with each byte, over both sets.
    pub opcodes: BTreeMap<u8, usize>,
}

#[derive(Default)]
struct CodeTotals {
    methods: usize,
    primitives: usize,
    literals: usize,
    sets: BTreeSet<BytecodeSet>,
    opcodes: BTreeMap<u8, usize>,
}

impl CodeTotals {
    fn of(image: &Image<'_>) -> Self {
        let mut totals = Self::default();
        let mut counts = [0; 256];
        for method in image.objects().filter_map(|object| object.as_method()) {
            totals.methods += 1;
            totals.primitives += usize::from(method.primitive().is_some());
            totals.literals += method.literals().len();
            totals.sets.insert(method.header().bytecode_set);
            let code = method.code();
            code.instructions()
                .for_each(|located| counts[usize::from(code.as_bytes()[located.offset()])] += 1);
        }
        totals.opcodes = (0..=u8::MAX).zip(counts).filter(|&(_, count)| count > 0).collect();
        totals
    }
}

fn plain_name(class: Class<'_>) -> String {
    let name = class.name().filter(|name| name.len() <= MAX_DESCRIBED_BYTES);
    name.map_or_else(|| class.to_string(), utf8_or_latin1)
}

fn installed_name<'i>(smalltalk: &Smalltalk<'i>, context: Context<'i>) -> String {
    let method = context.method().map(|method| smalltalk.outer_method(method.object()));
    match method.and_then(|method| smalltalk.home_of(method.id())) {
        Some(_) => smalltalk.context_name(context).to_string(),
        None if context.is_block() => "[] in ?".into(),
        None => "?".into(),
    }
}

impl Image<'_> {
    /// Counts what the image holds. This walks all objects and instructions.
    ///
    /// # Errors
    ///
    /// Does not fail: what is damaged is left out of the counts. The other formats' `facts` can.
    pub fn facts(&self) -> Result<Facts> {
        let smalltalk = self.smalltalk();
        let code = CodeTotals::of(self);
        let mut instances = BTreeMap::<_, usize>::new();
        for entry in smalltalk.census() {
            *instances.entry(entry.class.map_or_else(|| "?".into(), plain_name)).or_default() +=
                entry.instances;
        }
        let blocks = smalltalk.objects_where(|class| {
            smalltalk.class_at(class).is_some_and(|class| class.name() == Some(b"CompiledBlock"))
        });
        let compiled_block_count = blocks.filter(|block| block.as_method().is_some()).count();
        let object_count = instances.values().sum();
        let mut ranking = Vec::from_iter(instances);
        ranking.sort_by_key(|&(_, count)| Reverse(count));
        let classes = smalltalk.all_behaviors().filter(|class| !class.is_meta());
        let mut class_names: Vec<_> = classes.map(plain_name).collect();
        class_names.sort();
        let mut sizes = HashMap::new();
        let method_counts = smalltalk.all_behaviors().map(|class| class.method_count(&mut sizes));
        let float_class = smalltalk.special_id(Special::FloatClass);
        let floats = || float_class.into_iter().flat_map(|class| smalltalk.instances_of(class));
        let values = floats().filter_map(|float| Some(float.float_bits()?.get()));
        let active = smalltalk.active_process();
        let stack = active.iter().flat_map(|process| process.stack());
        let specials = smalltalk.special_objects();
        Ok(Facts {
            format: Squeak::NAME,
            version: self.version().number(),
            system: smalltalk.release(),
            object_memory: self.version().memory(),
            word_size: self.version().word_size(),
            byte_order: self.byte_order(),
            prefix_bytes: self.prefix.len(),
            header_bytes: self.header.size(self.layout),
            heap_bytes: smalltalk.addresses().heap_bytes(),
            trailing_bytes: self.trailing.len(),
            base_address: self.header.base_address,
            special_objects_oop: match self.header.special_objects {
                Value::Raw(address) => Some(address),
                Value::Object(id) => smalltalk.addresses().oop(id).map(|oop| oop.0),
                _ => None,
            },
            header_flags: self.header.flags.bits(),
            window_width: self.header.window_width,
            window_height: self.header.window_height,
            segment_count: self.segments().len(),
            object_count,
            special_object_count: specials.map_or(0, |array| array.slots().len()),
            class_count: class_names.len(),
            compiled_method_count: code.methods - compiled_block_count,
            compiled_block_count,
            installed_method_count: method_counts.sum(),
            primitive_method_count: code.primitives,
            literal_count: code.literals,
            bytecode_sets: code.sets,
            boxed_float_count: floats().count(),
            largest_boxed_float: values.filter(|value| value.is_finite()).reduce(f64::max),
            active_process_priority: active.and_then(|process| process.priority()),
            active_stack: stack.map(|context| installed_name(&smalltalk, context)).collect(),
            most_common_classes: ranking.into_iter().take(COMMON_CLASSES).collect(),
            class_names,
            opcodes: code.opcodes,
        })
    }

    /// The image at a glance.
    pub fn summary(&self) -> Summary {
        let smalltalk = self.smalltalk();
        let mut summary = Summary::new();
        let header = &self.header;
        let classes = smalltalk.all_behaviors().filter(|class| !class.is_meta()).count();
        let mut objects = 0_usize;
        let mut methods = 0_usize;
        let mut sets = BTreeSet::new();
        for object in self.objects() {
            objects += 1;
            if let Some(method) = object.as_method() {
                methods += 1;
                sets.insert(method.header().bytecode_set);
            }
        }
        let format = format_args!("{}: {}, {}", self.version(), self.layout, self.byte_order());
        summary.add("format", format_args!("Squeak image {format}"));
        if let Some(release) = smalltalk.release() {
            summary.add("system", release);
        }
        let heap_bytes = smalltalk.addresses().heap_bytes();
        summary.add("heap", format_args!("{heap_bytes} bytes at {:#x}", header.base_address));
        summary.add("segments", self.segments().len());
        for (label, part) in [("prefix", &self.prefix), ("trailing", &self.trailing)] {
            if !part.is_empty() {
                summary.add(label, format_args!("{} bytes", part.len()));
            }
        }
        summary
            .add("window", format_args!("{} x {}", header.window_width, header.window_height))
            .add("objects", objects)
            .add("classes", classes)
            .add("methods", methods)
            .add_list("bytecodes", sets);
        match smalltalk.active_process().and_then(|process| process.stack().next()) {
            Some(context) => summary.add("resumes in", smalltalk.context_name(context)),
            None => summary.add("resumes in", "nothing: there is no active context"),
        };
        summary
    }
}
