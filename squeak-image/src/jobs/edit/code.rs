//! Editing a method's code by label.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::mem::discriminant;

use common_io::{Addresses, Assembly, Context, Label, Result, error};
use hashbrown::HashSet;

use crate::meaning::code::{Analysis, Assembled, Assembler, Labelled, Mark, Rows};
use crate::meaning::counters::Counter;
use crate::model::{Body, Image, Method, MethodData, Object, ObjectData};
use crate::vocabulary::{ObjectId, Role};

impl Image<'_> {
    /// Edits the code of a method or compiled block by label. Jumps and inline closures get their
    /// distances afterwards, in wider encodings where they need them. The pcs of the contexts and
    /// closures that run the method stay with their instructions.
    ///
    /// [`Assembly::label_at`] takes an [offset](crate::code::Located::offset). The prefix that a
    /// long jump needs in SistaV1 is a part of that jump.
    ///
    /// ```
    /// use squeak_image::code::{BytecodeSet, Instruction, Opcode};
    ///
    /// # let bytes = include_bytes!("../../../samples/sample.image");
    /// let mut image = squeak_image::parse(bytes)?;
    /// let run = image.smalltalk().find_object("Greeter>>run")?.id();
    /// image.edit_code(run, |code| {
    ///     // Greet twice in each round of the loop.
    ///     let pop = code.find(|code| code.opcode() == Opcode::Pop).expect("the loop has one");
    ///     for text in ["pop", "push_self", "send 0 0"] {
    ///         code.insert_before(pop, Instruction::from_text(BytecodeSet::V3, text)?.into())?;
    ///     }
    ///     Ok(())
    /// })?;
    /// assert!(image.validate().is_empty());
    /// # Ok::<(), squeak_image::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails, and changes nothing, if `edit` does, or if the new code:
    ///
    /// - cannot be encoded, or uses a label of other code;
    /// - parts what belongs together: a prefix and its instruction, `blockCopy:` and its jump, a
    ///   primitive's call and the start, or a saved pc and the send or the block's start ahead of it;
    /// - has a fault of its stack or its operands where the old code had none, or has another depth
    ///   at a saved pc.
    pub fn edit_code(
        &mut self,
        method: ObjectId,
        edit: impl FnOnce(&mut Assembly<Labelled>) -> Result<()>,
    ) -> Result<()> {
        let mut counters = self.counters_in(method);
        let old = self.existing_method(method)?;
        let mut marked: Vec<_> = counters.iter().filter_map(|it| old.offset_of(it.pc)).collect();
        marked.sort_unstable();
        let rows = Rows::of(&old.code(), &marked);
        let mut code = rows.to_assembly()?;
        let extended = extended_instructions(&code);
        edit(&mut code)?;
        check_prefixes(&code, &extended)?;

        let (assembled, marks) = assemble(&code, &old)?;
        let data =
            MethodData::packed(old.header(), old.literals().collect(), assembled.code.clone());
        let data =
            ObjectData { body: Body::Method(Box::new(data)), ..old.object().data().into_owned() };
        let data = self.admit(data).in_item("objects", method.index())?;
        let new = Method { object: Object::owned(self, method, &data), ..old };

        new.check_extent(assembled.count)?;
        let flows = Flows::of([old, new])?;
        let ends = assembled.ends();
        for Counter { pc, .. } in &mut counters {
            let Some(offset) = old.offset_of(*pc).filter(|&at| rows.has_place(at)) else {
                continue;
            };
            let moved = assembled.offset_of(marks.of(code.label_at(offset)?)?);
            ends.check_anchor(*pc, rows.anchor_at(offset), moved)?;
            flows.check_depth(*pc, [offset, moved])?;
            *pc = common_io::fit("pc", new.initial_pc() + moved)?;
        }
        self.check_counters(&counters)?;
        self.put(method, data);
        self.put_counters(&counters);
        Ok(())
    }
}

/// The place of each label of an assembly.
struct Marks {
    /// For each label, the number of instructions ahead of it.
    positions: Addresses,
    by_position: Vec<Mark>,
}

impl Marks {
    fn of(&self, label: Label) -> Result<Mark> {
        Ok(self.by_position[self.positions.of(label)?])
    }
}

/// Encodes `code` for the set of the method `old`, and with its trailer.
fn assemble(code: &Assembly<Labelled>, old: &Method<'_>) -> Result<(Assembled, Marks)> {
    let positions = code.layout(|_| 1);
    let mut assembler = Assembler::new(old.header().bytecode_set, positions.end());
    let mut by_position = alloc::vec![assembler.mark()];
    for (_, labelled, ()) in code.iter() {
        let pushed = match labelled.target() {
            Some(target) => assembler.push_jump(labelled.instruction(), target),
            None => assembler.push(labelled.instruction()),
        };
        pushed.in_item("instructions", assembler.count())?;
        by_position.push(assembler.mark());
    }
    let marks = Marks { positions, by_position };
    Ok((assembler.finish(|&label| marks.of(label), old.code().trailer())?, marks))
}

/// Each prefix with the instruction behind it.
fn extended_instructions(code: &Assembly<Labelled>) -> Vec<(Label, Labelled, Label)> {
    let pairs = code.iter().zip(code.iter().skip(1));
    let pairs = pairs.filter(|((_, first, ()), _)| first.opcode().role() == Role::Prefix);
    pairs.map(|((label, &prefix, ()), (next, ..))| (label, prefix, next)).collect()
}

/// Fails if an edit has parted one of the `pairs` of a prefix and its instruction. The encoded
/// bytes cannot show that, as the prefix would just extend whatever follows it now.
fn check_prefixes(code: &Assembly<Labelled>, pairs: &[(Label, Labelled, Label)]) -> Result<()> {
    let positions = code.layout(|_| 1);
    for &(label, prefix, next) in pairs {
        let position = positions.of(label)?;
        let is_parted = code.get(next).is_none() || positions.of(next)? != position + 1;
        if code.get(label) == Some(&prefix) && is_parted {
            let error = error!(InvalidModel, "a prefix is parted from the instruction it extends");
            return Err(error.in_item("instructions", position));
        }
    }
    Ok(())
}

/// The stack in the old code and in the new.
struct Flows([Analysis; 2]);

impl Flows {
    /// Fails if the new method has a kind of fault that the old one lacks.
    fn of(methods: [Method<'_>; 2]) -> Result<Self> {
        let has_block_copy = methods[0].object().image().has_block_copy();
        if let [Ok(()), Err(error)] = methods.map(|method| method.check_groups(has_block_copy)) {
            return Err(error);
        }
        let [old, new] = methods.map(|method| method.analysis(has_block_copy));
        let known: HashSet<_> = old.reached_flaws().map(|(_, flaw)| discriminant(&flaw)).collect();
        let added = new.reached_flaws().find(|(_, flaw)| !known.contains(&discriminant(flaw)));
        match added {
            Some((offset, flaw)) => Err(error!(InvalidModel, "{flaw}").in_item("code", offset)),
            None => Ok(Self([old, new])),
        }
    }

    fn check_depth(&self, pc: i64, offsets: [usize; 2]) -> Result<()> {
        let [old, new] = [0, 1].map(|side| self.0[side].flow.state_at(offsets[side]));
        match (old, new) {
            (Some(old), Some(new)) if old != new => Err(error!(
                InvalidModel,
                "a context or closure goes on at pc {pc} with {old}, where the code would have {new}"
            )),
            (Some(_), None) => {
                Err(error!(InvalidModel, "no path would lead to the saved pc {pc} any more"))
            }
            _ => Ok(()),
        }
    }
}
