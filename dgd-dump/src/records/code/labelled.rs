//! Code whose jumps name the labels of an [`Assembly`].

use alloc::vec::Vec;

use common_io::{Assembly, Context, Label, Result, error};
use fixedbitset::FixedBitSet;

use super::{Instruction, Instructions, LineForm, Operation};
use crate::vocabulary::Target;

/// The code of a function under [edit](crate::Snapshot::edit_code), with the source line of each
/// instruction.
pub type Code = Assembly<Labelled, u16>;

/// An instruction of a [`Code`].
///
/// ```
/// use dgd_dump::code::{Code, Labelled, Operation};
///
/// let mut code = Code::new();
/// let again = code.push(Operation::PushInt1 { value: 1 }.into());
/// code.push(Labelled::jump_zero(again));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Labelled {
    /// What it does. Each [`Target`] in it is a position in `labels`.
    pub operation: Operation,
    /// Where it can jump to.
    pub labels: Vec<Label>,
    /// Whether it then drops the top of the stack.
    pub pop: bool,
    /// How the step to its line was stored, which is kept as long as the step fits.
    pub(crate) line_form: Option<LineForm>,
}

/// The position of the only label of a jump.
const ONLY: Target = Target(0);

impl Labelled {
    /// An operation whose targets are positions in `labels`, as a `switch` needs it.
    pub fn new(operation: Operation, labels: impl IntoIterator<Item = Label>) -> Self {
        Self { operation, labels: Vec::from_iter(labels), pop: false, line_form: None }
    }

    /// Goes to `label`.
    pub fn jump(label: Label) -> Self {
        Self::new(Operation::Jump { target: ONLY }, [label])
    }

    /// Goes to `label` if the top value is false.
    pub fn jump_zero(label: Label) -> Self {
        Self::new(Operation::JumpZero { target: ONLY }, [label])
    }

    /// Goes to `label` if the top value is true.
    pub fn jump_nonzero(label: Label) -> Self {
        Self::new(Operation::JumpNonzero { target: ONLY }, [label])
    }

    /// Runs what follows, up to a `return`, and goes to `handler` after an error.
    pub fn catch(handler: Label) -> Self {
        Self::new(Operation::Catch { target: ONLY }, [handler])
    }

    /// The same, but it then drops the top of the stack.
    #[must_use]
    pub fn popping(self) -> Self {
        Self { pop: true, ..self }
    }
}

impl From<Operation> for Labelled {
    fn from(operation: Operation) -> Self {
        Self::new(operation, [])
    }
}

impl Instructions<'_> {
    /// The code with labels, which [`Code::label_at`] finds by their addresses.
    pub(crate) fn into_code(self) -> Result<Code> {
        let end = self.code_size();
        let placed = self.map(|read| read.map(|(address, read)| (usize::from(address), read)));
        Code::from_code(placed.collect::<Result<Vec<_>>>()?, end, |_, instruction, original| {
            let Instruction { line, line_form, mut operation, pop, .. } = instruction;
            let mut labels = Vec::new();
            operation.try_visit_targets(|target| {
                labels.push(original.at(target.index())?);
                Target::from_index(labels.len() - 1)
            })?;
            Ok((Labelled { operation, labels, pop, line_form }, line))
        })
    }
}

/// The instructions of `code`, labelled by their positions. The cases of a switch and the steps
/// between lines get wider forms where they need them.
pub(crate) fn flatten(code: &Code) -> Result<Vec<Instruction>> {
    let positions = code.layout(|_| 1);
    let mut reached = FixedBitSet::with_capacity(positions.end());
    let mut instructions = Vec::with_capacity(positions.end());
    let mut previous_line = 0;
    for (_, labelled, &line) in code.iter() {
        let mut operation = labelled.operation.clone();
        let placed = operation.try_visit_targets(|target| {
            let label = labelled.labels.get(target.index());
            let label = label.ok_or_else(|| error!(InvalidModel, "a jump has no label"))?;
            let position = positions.of(*label)?;
            if position == positions.end() {
                return Err(error!(InvalidModel, "no instruction follows the label of a jump"));
            }
            reached.insert(position);
            Target::from_index(position)
        });
        placed.in_item("instructions", instructions.len())?;
        if let Operation::Switch { table } = &mut operation {
            table.cases.widen();
        }
        let line_form = labelled.line_form.filter(|form| form.is_alternative(previous_line, line));
        let pop = labelled.pop;
        instructions.push(Instruction { label: None, line, line_form, operation, pop });
        previous_line = line;
    }
    for position in reached.ones() {
        instructions[position].label = Some(Target::from_index(position)?);
    }
    Ok(instructions)
}
