//! From instructions to steps: resolving literals and variables, and taking blocks apart.

mod blocks;

use alloc::rc::Rc;
use alloc::vec::Vec;

use common_io::flow::Flow;
use hashbrown::{HashMap, HashSet};

use super::program::{Body, Op, Program, Step, Temp, TempKind};
use super::tree::{BodyId, Constant, Control, Name, Node, TempId, Variable};
use super::{Attempt, Decompiler, Defeat, Family};
use crate::meaning::Class;
use crate::meaning::code::Depth;
use crate::model::{Method, QuickResult};
use crate::records::Located;
use crate::vocabulary::limits::{MAX_BLOCK_NESTING, MAX_DECOMPILED_INSTRUCTIONS, MAX_SOURCE_BYTES};
use crate::vocabulary::syntax::{is_identifier, selector_shape};
use crate::vocabulary::{Opcode, Role, Value};

const METHOD: BodyId = BodyId(0);
const MISSING: Defeat = Defeat("it uses a literal or variable that has no name");

/// A compiled method or block, with the instructions that matter.
struct Unit<'i> {
    method: Method<'i>,
    flow: Flow<Depth>,
    instructions: Vec<Located>,
    /// Whether it is the method itself, whose literals are the ones with a telling order.
    is_outer: bool,
}

/// The steps of one body so far.
struct Draft<'d, 'i> {
    unit: &'d Unit<'i>,
    body: BodyId,
    /// The temporary for each index.
    frame: &'d [TempId],
    /// The instructions that are left.
    rest: &'d [Located],
    /// The targets of their jumps are still offsets in the code, and not places in this list.
    steps: Vec<Step<'i>>,
    /// Where each step starts, with its prefixes.
    offsets: Vec<usize>,
    /// Where the next step starts.
    offset: usize,
}

impl<'i> Draft<'_, 'i> {
    /// Stands for the end of a body, as the target of a block's return.
    const EXIT: usize = usize::MAX;

    fn push(&mut self, op: Op<'i>) {
        let depth = self.unit.flow.state_at(self.offset).map(Depth::get);
        self.steps.push(Step { op, depth });
        self.offsets.push(self.offset);
    }

    /// Takes the last step back, so that the next one stands in its place.
    fn fold(&mut self) -> Attempt<Op<'i>> {
        self.offset = self.offsets.pop().unwrap_or(self.offset);
        self.steps.pop().map(|step| step.op).ok_or(Defeat::STACK)
    }

    fn temp(&self, index: usize) -> Attempt<TempId> {
        self.frame.get(index).copied().ok_or(Defeat::TEMPORARY)
    }

    fn finish(mut self) -> Attempt<Vec<Step<'i>>> {
        for step in &mut self.steps {
            if let Op::Jump(target) | Op::Branch { target, .. } = &mut step.op {
                let place = self.offsets.partition_point(|offset| offset < target);
                let is_exact = self.offsets.get(place) == Some(target) || *target == Self::EXIT;
                // A dead jump can lead to dead code, which has no steps.
                *target =
                    (is_exact || step.depth.is_none()).then_some(place).ok_or(Defeat::JUMP)?;
            }
        }
        match self.steps.last() {
            Some(Step { op: Op::Return { .. } | Op::Jump(_), .. }) => Ok(self.steps),
            _ => Err(Defeat("it runs past its end")),
        }
    }
}

struct Lowering<'s, 'i> {
    decompiler: Decompiler<'s, 'i>,
    program: Program<'i>,
    slot_names: Vec<Option<&'i [u8]>>,
    texts: HashMap<Value, Rc<str>>,
    /// The bytes of all the names and constants that the text will have.
    text_bytes: usize,
    instructions: usize,
    nesting: usize,
}

impl<'i> Decompiler<'_, 'i> {
    pub(super) fn lower(&self, class: Class<'i>, method: Method<'i>) -> Attempt<Program<'i>> {
        let slot_names = class.slot_names();
        let taken_names = slot_names.iter().flatten().copied().collect();
        let mut lowering = Lowering {
            decompiler: *self,
            program: Program { taken_names, ..Program::default() },
            slot_names,
            texts: HashMap::new(),
            text_bytes: 0,
            instructions: 0,
            nesting: 0,
        };
        lowering.method(method)?;
        Ok(lowering.program)
    }
}

impl<'i> Lowering<'_, 'i> {
    fn method(&mut self, method: Method<'i>) -> Attempt<()> {
        let header = method.header();
        let locals = header.temporaries.saturating_sub(header.arguments);
        let frame = self.add_body(header.arguments.into(), &[], locals.into()).1;
        if let Some(result) = method.quick_result() {
            let result = match result {
                QuickResult::Receiver => Node::SELF,
                QuickResult::Constant(value) => self.constant(value, None)?,
                QuickResult::Slot(index) => Node::Variable(self.slot(index)?),
            };
            let ops = [Op::Push(result), Op::Return { is_quick: true }];
            self.program.bodies[METHOD.0].steps = ops.map(|op| Step { op, depth: Some(0) }).into();
            return Ok(());
        }
        let unit = self.unit(method)?;
        self.note_inlined_selectors(&unit);
        let mut code = &unit.instructions[..];
        if header.calls_primitive {
            code = code.get(1..).unwrap_or_default();
        }
        if let [first, rest @ ..] = code
            && first.opcode() == Opcode::StoreTemporary
            && method.primitive().is_some()
        {
            self.program.error_code = self.program.bodies[METHOD.0].locals.pop();
            code = rest;
        }
        self.fill(&unit, METHOD, &frame, code)
    }

    fn note_inlined_selectors(&mut self, unit: &Unit<'i>) {
        /// The last two literals are the method's selector and class.
        const OWN_LITERALS: usize = 2;
        if self.decompiler.compiler.family != Family::Closures {
            return;
        }
        let used: HashSet<_> = unit.instructions.iter().filter_map(Located::literal).collect();
        for index in 0..unit.method.literals().len().saturating_sub(OWN_LITERALS) {
            let symbol = unit.method.object().child_bytes(index);
            let symbol =
                symbol.filter(|&symbol| Control::ALL.iter().any(|it| it.selector() == symbol));
            let program = &mut self.program;
            let list =
                if used.contains(&index) { &mut program.used_symbols } else { &mut program.noted };
            list.extend(symbol.filter(|symbol| !list.contains(symbol)));
        }
    }

    /// Dead code is left out, but for a jump after a return, which still shows where an arm ends.
    fn unit(&mut self, method: Method<'i>) -> Attempt<Unit<'i>> {
        let code = method.code();
        self.instructions += code.instructions().count();
        if self.instructions > MAX_DECOMPILED_INSTRUCTIONS {
            return Err(Defeat::TOO_LONG);
        }
        let flow = method
            .flow()
            .map_err(|_| Defeat("its paths disagree about the stack, or leave the code"))?;
        let mut follows_return = false;
        let is_kept = |located: &Located| {
            let role = located.role();
            let is_reached = flow.state_at(located.offset()).is_some();
            let ends_arm = follows_return && matches!(role, Role::Jump | Role::Prefix);
            follows_return =
                (is_reached && role == Role::Return) || (ends_arm && role != Role::Jump);
            is_reached || ends_arm
        };
        let instructions = code.instructions().filter(is_kept).collect();
        Ok(Unit { method, flow, instructions, is_outer: self.nesting == 0 })
    }

    fn add_temps(&mut self, owner: BodyId, kind: TempKind, count: usize) -> Vec<TempId> {
        let first = self.program.temps.len();
        let temp = Temp { owner, kind, is_copied: false, loads: 0, stores: 0 };
        self.program.temps.resize(first + count, temp);
        (first..first + count).map(TempId).collect()
    }

    /// Adds a body with a context of its own, and gives the temporary for each index in that.
    fn add_body(
        &mut self,
        arguments: usize,
        copied: &[TempId],
        locals: usize,
    ) -> (BodyId, Vec<TempId>) {
        let owner = BodyId(self.program.bodies.len());
        let arguments = self.add_temps(owner, TempKind::Argument, arguments);
        let locals = self.add_temps(owner, TempKind::Local, locals);
        let frame = [&arguments, copied, &locals].concat();
        self.program.bodies.push(Body { owner, arguments, locals, steps: Vec::new() });
        (owner, frame)
    }

    /// Gives `body` the steps for `code`.
    fn fill(
        &mut self,
        unit: &Unit<'i>,
        body: BodyId,
        frame: &[TempId],
        code: &[Located],
    ) -> Attempt<()> {
        self.nesting += 1;
        if self.nesting > MAX_BLOCK_NESTING {
            return Err(Defeat::TOO_DEEP);
        }
        let mut draft = Draft {
            unit,
            body,
            frame,
            rest: code,
            steps: Vec::new(),
            offsets: Vec::new(),
            offset: 0,
        };
        while let Some(first) = draft.rest.first() {
            let Some(count) = draft.rest.iter().position(|it| it.role() != Role::Prefix) else {
                break;
            };
            let located = draft.rest[count];
            draft.offset = first.offset();
            draft.rest = &draft.rest[count + 1..];
            let op = self.op(&mut draft, located, count > 0)?;
            draft.push(op);
        }
        self.program.bodies[body.0].steps = draft.finish()?;
        self.nesting -= 1;
        Ok(())
    }

    /// The last step for an instruction. Any before it are added to the draft.
    fn op(
        &mut self,
        draft: &mut Draft<'_, 'i>,
        located: Located,
        has_prefix: bool,
    ) -> Attempt<Op<'i>> {
        use Opcode::*;
        let target = || located.target_offset().ok_or(Defeat::JUMP);
        let opcode = located.opcode();
        let implied = match opcode {
            PushSelf | ReturnSelf => Some(Node::SELF),
            PushTrue | ReturnTrue => Some(self.constant(Value::TRUE, None)?),
            PushFalse | ReturnFalse => Some(self.constant(Value::FALSE, None)?),
            PushNil | ReturnNil | BlockReturnNil => Some(self.constant(Value::NIL, None)?),
            _ => None,
        };
        match implied {
            Some(node) if opcode.role() == Role::Return => draft.push(Op::Push(node)),
            Some(node) => return Ok(Op::Push(node)),
            None => {}
        }
        Ok(match opcode {
            PushInteger => {
                let value = Value::Integer(located.operands().next().unwrap_or(0));
                Op::Push(self.constant(value, None)?)
            }
            PushCharacter => {
                let code = operand(located, 0)?.try_into().map_err(|_| MISSING)?;
                Op::Push(self.constant(Value::Character(code), None)?)
            }
            PushContext if has_prefix => Op::Push(Node::Reserved("thisProcess")),
            PushContext => Op::Push(Node::Reserved("thisContext")),
            PushLiteral => self.literal(draft, operand(located, 0)?)?,
            PushSlot | PushTemporary | PushVariable | PushRemote => self.load(draft, located)?,
            StoreSlot | StoreTemporary | StoreVariable | StoreRemote => {
                Op::Store(self.stored(draft, located)?)
            }
            PopIntoSlot | PopIntoTemporary | PopIntoVariable | PopIntoRemote => {
                Op::PopInto(self.stored(draft, located)?)
            }
            PushArray if operand(located, 0)? > 0 => self.vector(draft, operand(located, 0)?)?,
            PushArray | PopIntoArray => Op::Brace(operand(located, 0)?),
            PushClosure => self.inline_closure(draft, located)?,
            PushFullClosure => self.full_closure(draft, located)?,
            Pop => Op::Pop,
            Duplicate => Op::Duplicate,
            Send | SendSuper | SendSpecial => self.send(draft, located)?,
            Nop => Op::Jump(located.end()),
            Jump => Op::Jump(target()?),
            JumpIfTrue | JumpIfFalse => {
                Op::Branch { when: opcode == JumpIfTrue, target: target()? }
            }
            ReturnSelf | ReturnTrue | ReturnFalse | ReturnNil | ReturnTop => {
                Op::Return { is_quick: opcode != ReturnTop }
            }
            BlockReturnNil | BlockReturnTop if draft.body != METHOD => Op::Jump(Draft::EXIT),
            _ => return Err(Defeat("it has an instruction that no source compiles to")),
        })
    }

    fn count_text(&mut self, bytes: usize) -> Attempt<()> {
        self.text_bytes += bytes;
        if self.text_bytes > MAX_SOURCE_BYTES { Err(Defeat::TOO_LONG) } else { Ok(()) }
    }

    fn constant(&mut self, value: Value, literal: Option<usize>) -> Attempt<Node<'i>> {
        let text = match self.texts.get(&value) {
            Some(text) => text.clone(),
            None => self.decompiler.literal_text(value)?.into(),
        };
        self.count_text(text.len())?;
        self.texts.insert(value, text.clone());
        Ok(Node::Constant(Constant { value, text, literal }))
    }

    fn literal(&mut self, draft: &Draft<'_, 'i>, index: usize) -> Attempt<Op<'i>> {
        let value = draft.unit.method.literals().nth(index).ok_or(MISSING)?;
        if let Some(block) = self.ready_made_block(value)? {
            return Ok(Op::Block(block));
        }
        self.constant(value, draft.unit.is_outer.then_some(index)).map(Op::Push)
    }

    fn named(&mut self, bytes: Option<&'i [u8]>, literal: Option<usize>) -> Attempt<Variable<'i>> {
        let bytes = bytes.ok_or(MISSING)?;
        self.count_text(bytes.len())?;
        is_identifier(bytes).then_some(Variable::Named(Name { bytes, literal })).ok_or(MISSING)
    }

    fn slot(&mut self, index: usize) -> Attempt<Variable<'i>> {
        let name = self.slot_names.get(index).copied().flatten();
        // A subclass's variable of the same name hides this one.
        let is_hidden = self.slot_names.iter().skip(index + 1).any(|other| *other == name);
        self.named(name.filter(|_| !is_hidden), None)
    }

    fn variable(&mut self, draft: &Draft<'_, 'i>, located: Located) -> Attempt<Variable<'i>> {
        use Opcode::*;
        let index = operand(located, 0)?;
        match located.opcode() {
            PushSlot | StoreSlot | PopIntoSlot => self.slot(index),
            PushTemporary | StoreTemporary | PopIntoTemporary => {
                draft.temp(index).map(Variable::Temp)
            }
            PushRemote | StoreRemote | PopIntoRemote => {
                let holder = &self.program[draft.temp(operand(located, 1)?)?];
                let TempKind::Vector(shared) = &holder.kind else { return Err(Defeat::TEMPORARY) };
                shared.clone().map(TempId).nth(index).map(Variable::Temp).ok_or(Defeat::TEMPORARY)
            }
            _ => {
                let binding = draft.unit.method.object().child(index);
                let name = binding.and_then(|binding| binding.child_bytes(0));
                let name = name.filter(|&name| !self.slot_names.contains(&Some(name)));
                self.program.taken_names.extend(name);
                self.named(name, draft.unit.is_outer.then_some(index))
            }
        }
    }

    fn load(&mut self, draft: &Draft<'_, 'i>, located: Located) -> Attempt<Op<'i>> {
        // A directed super send starts above the class that is pushed last, which may have no name.
        let next = draft.rest.iter().find(|next| next.role() != Role::Prefix);
        if next.is_some_and(Located::is_directed) {
            return Ok(Op::Push(Node::SUPER));
        }
        let variable = self.variable(draft, located)?;
        if let Variable::Temp(temp) = variable {
            self.program.temps[temp.0].loads += 1;
        }
        Ok(Op::Push(Node::Variable(variable)))
    }

    fn stored(&mut self, draft: &Draft<'_, 'i>, located: Located) -> Attempt<Variable<'i>> {
        let variable = self.variable(draft, located)?;
        if let Variable::Temp(temp) = variable {
            let owner = self.program[draft.body].owner;
            let temp = &mut self.program.temps[temp.0];
            temp.stores += 1;
            // A closure has only a copy of an outer temporary, and no source assigns to just that
            // copy.
            if temp.owner != owner && temp.kind != TempKind::Shared {
                return Err(Defeat::TEMPORARY);
            }
        }
        Ok(variable)
    }

    fn send(&mut self, draft: &mut Draft<'_, 'i>, located: Located) -> Attempt<Op<'i>> {
        let index = operand(located, 0)?;
        let is_special = located.opcode() == Opcode::SendSpecial;
        let bytes = if is_special {
            self.decompiler.smalltalk.special_selector(index)
        } else {
            draft.unit.method.object().child_bytes(index)
        };
        let bytes = bytes.ok_or(MISSING)?;
        self.count_text(bytes.len())?;
        let is_super = located.opcode() == Opcode::SendSuper;
        let is_directed = located.is_directed();
        if is_directed && draft.fold()? != Op::Push(Node::SUPER) {
            return Err(Defeat::STACK);
        }
        let pops = located.effect().map_or(0, |effect| common_io::parse::to_usize(effect.pops));
        let arguments = pops.saturating_sub(1 + usize::from(is_directed));
        if selector_shape(bytes).is_none_or(|(_, count)| count != arguments) {
            return Err(Defeat("it sends a selector that cannot be written with its arguments"));
        }
        if bytes == b"blockCopy:"
            && let Some(block) = self.block_context(draft)?
        {
            return Ok(Op::Block(block));
        }
        let literal = (draft.unit.is_outer && !is_special).then_some(index);
        Ok(Op::Send { selector: Name { bytes, literal }, arguments, is_super })
    }
}

fn operand(located: Located, index: usize) -> Attempt<usize> {
    located.operand(index).ok_or(MISSING)
}
