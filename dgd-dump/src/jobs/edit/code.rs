//! Edits of a program's code, by label.

use alloc::vec::Vec;

use common_io::{Context, Findings, Result, Severity, error};
use hashbrown::HashMap;

use crate::meaning::code::Tracer;
use crate::meaning::programs::{Constant, Declarations, Programs, no_function};
use crate::model::Snapshot;
use crate::records::Program;
use crate::records::block::BlockId;
use crate::records::code::labelled::flatten;
use crate::records::code::{Body, Code, Function, ProgramText, StoredFunction};
use crate::vocabulary::ObjectId;

impl Snapshot<'_> {
    /// Edits one function of a master's program. Jumps, `catch` handlers, switch tables and lines
    /// follow their instructions, and the frame grows to what the code needs.
    ///
    /// Each call stores the whole program again, so make many edits in one `edit`, or with
    /// [`edit_all_code`](Self::edit_all_code).
    ///
    /// ```
    /// use dgd_dump::code::Operation;
    ///
    /// let mut snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let driver = snapshot.find_object("/sys/driver").unwrap();
    /// snapshot.edit_code(driver, "load", |code| {
    ///     let start = code.label_at(0)?;
    ///     code.insert_before(start, Operation::PushInt1 { value: 0 }.into())?;
    ///     code.insert_before(start, Operation::Return.into()).map(drop)
    /// })?;
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails, and changes nothing, if the program has no such function with code that decodes; if
    /// `edit` fails or uses a label of other code; if instructions that belong together would be
    /// parted; or if [`validate`](Self::validate) would find a new error in the program.
    pub fn edit_code(
        &mut self,
        id: ObjectId,
        function: impl AsRef<[u8]>,
        edit: impl FnOnce(&mut Code) -> Result<()>,
    ) -> Result<()> {
        let wanted = function.as_ref();
        let (program, names) = self.program_to_edit(id)?;
        let position = names.iter().position(|name| name.as_deref() == Some(wanted));
        let position = position.ok_or_else(|| no_function(wanted, names.iter().flatten()))?;
        let mut edit = Some(edit);
        self.change_functions(id, &program, |index, stored| {
            match edit.take_if(|_| index == position) {
                Some(edit) => edited(stored, edit),
                None => Ok(stored.decode()),
            }
        })
    }

    /// Like [`edit_code`](Self::edit_code), for each function of the program that has code. `edit`
    /// is also given its name.
    ///
    /// # Errors
    ///
    /// As for `edit_code`. If one function fails, none is changed.
    pub fn edit_all_code(
        &mut self,
        id: ObjectId,
        mut edit: impl FnMut(&[u8], &mut Code) -> Result<()>,
    ) -> Result<()> {
        let (program, names) = self.program_to_edit(id)?;
        self.change_functions(id, &program, |index, stored| match stored.frame() {
            Ok(None) => Ok(stored.decode()),
            _ => edited(stored, |code| edit(names[index].as_deref().unwrap_or_default(), code)),
        })
    }

    /// A copy of the program, and the names of its functions.
    fn program_to_edit(&self, id: ObjectId) -> Result<(Program<'static>, Vec<Option<Constant>>)> {
        let program = self.program(id)?;
        let program =
            program.ok_or_else(|| error!(NotFound, "{} has no bytecode", self.object_name(id)))?;
        let own = Declarations::of_program(&program);
        let mut programs = Programs::new(self);
        let names = program.functions.iter().map(|function| function.name);
        let names = names.map(|name| programs.string(&own, name).ok()).collect();
        Ok((program.into_owned().detach(&self.layout, &self.kfun_table)?, names))
    }

    /// Stores the program with what `change` makes of each of its functions.
    fn change_functions(
        &mut self,
        id: ObjectId,
        old: &Program<'static>,
        mut change: impl FnMut(usize, StoredFunction<'_>) -> Result<Function>,
    ) -> Result<()> {
        let mut functions = Vec::new();
        for (index, stored) in self.stored_text(old)?.functions().enumerate() {
            let function = change(index, stored).in_item("code", index);
            functions.push(function.map_err(|error| BlockId::control(id).place(error))?);
        }
        let new = Program { code: functions.into(), ..old.clone() };
        let new = new.detach(&self.layout, &self.kfun_table)?;
        let [before, after] = [old, &new].map(|program| self.validate_program(id, program));
        refuse_new_errors(&before, &after)?;
        self.set_control(id, new)
    }
}

/// The function after `edit`, with a frame that is large enough.
fn edited(old: StoredFunction<'_>, edit: impl FnOnce(&mut Code) -> Result<()>) -> Result<Function> {
    let prototype = old.prototype()?;
    let mut frame = old.frame()?.ok_or_else(|| error!(NotFound, "the function has no body"))?;
    let stored = old.instructions()?;
    let dialect = stored.dialect();
    let mut code = stored.clone().into_code()?;
    let unedited = flatten(&code)?;
    edit(&mut code)?;
    let instructions = flatten(&code).in_field("body")?;
    if instructions == unedited {
        return Ok(old.decode());
    }
    let locals = instructions.iter().filter_map(|instruction| instruction.operation.local());
    let locals = locals.filter(|&local| local < 0).map(i8::unsigned_abs);
    frame.locals = locals.fold(frame.locals, u8::max);

    let draft =
        Function::new(prototype.clone(), Body { frame, instructions: instructions.clone() });
    let draft = ProgramText::from(alloc::vec![draft]);
    let mut tracer = Tracer::default();
    for new in draft.assemble(dialect, true)?.functions() {
        if new.instructions()?.partings() > stored.clone().partings() {
            return Err(error!(
                InvalidModel,
                "a `spread` and its call, `sscanf` and its `stores`, and that and its stores belong together"
            ));
        }
        tracer.trace(new.instructions()?, |_, _| {})?;
    }
    let needed = tracer.greatest_depth().saturating_add(frame.locals.into());
    frame.stack_depth = frame.stack_depth.max(needed);
    if dialect.vm().states_catch_depth() {
        frame.catch_depth = frame.catch_depth.max(tracer.catch_depth());
    }
    Ok(Function::new(prototype, Body { frame, instructions }))
}

/// A program may keep the faults that it had, each in its function.
fn refuse_new_errors(before: &Findings, after: &Findings) -> Result<()> {
    let mut allowed = HashMap::<_, usize>::new();
    for finding in before.iter() {
        *allowed.entry((finding.code, &finding.path)).or_default() += 1;
    }
    for finding in after.iter().filter(|finding| finding.severity == Severity::Error) {
        match allowed.get_mut(&(finding.code, &finding.path)) {
            Some(count @ 1..) => *count -= 1,
            _ => return Err(error!(InvalidModel, "the edit would give {finding}")),
        }
    }
    if after.error_count() > before.error_count() {
        return Err(error!(InvalidModel, "the edit would add to the program's errors"));
    }
    Ok(())
}
