//! Walking a method's instructions, and finding where they end.

use crate::records::trailer;
use crate::vocabulary::instruction::form::{Form, MAX_OPERANDS};
use crate::vocabulary::instruction::tables::{Table, leading_bytes};
use crate::vocabulary::{BytecodeSet, Effect, Instruction, Opcode, Role};

/// From this value of prefix B on, a super send is directed: it pops the class above which to look.
const DIRECTED_SUPER: i64 = 64;

/// What SistaV1's prefixes have built up for the next instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Prefixes {
    a: i32,
    b: i32,
    has_b: bool,
}

impl Prefixes {
    fn with(self, prefix: Opcode, byte: u8) -> Self {
        let append = |sum: i32| sum << 8 | i32::from(byte);
        match prefix {
            Opcode::ExtendA => Self { a: append(self.a), ..self },
            _ if self.has_b => Self { b: append(self.b), ..self },
            _ => Self { b: byte.cast_signed().into(), has_b: true, ..self },
        }
    }
}

/// An instruction in its place within a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Located {
    offset: usize,
    form: &'static Form,
    bytes: u32,
    prefixes: Prefixes,
    set: BytecodeSet,
}

impl Located {
    /// Where it starts, counting from the method's first instruction.
    #[inline]
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Where the next instruction starts.
    #[inline]
    pub fn end(&self) -> usize {
        self.offset + usize::from(self.form.size)
    }

    /// What it does.
    #[inline]
    pub fn opcode(&self) -> Opcode {
        self.form.opcode
    }

    #[inline]
    pub(crate) fn role(&self) -> Role {
        self.form.role
    }

    /// The instruction alone, without the effect of prefixes.
    #[inline]
    pub fn instruction(&self) -> Instruction {
        Instruction::decode(self.set, self.form, self.bytes)
    }

    /// The operands with the effect of prefixes, in the order that the [`Opcode`] documents.
    pub fn operands(&self) -> impl Iterator<Item = i64> + use<> {
        let a = i64::from(self.prefixes.a);
        let b = i64::from(self.prefixes.b);
        let mut operands: [i64; MAX_OPERANDS] = self.form.decode(self.bytes).map(i64::from);
        operands[0] += self.extension();
        match self.opcode() {
            Opcode::SendSuper if b >= DIRECTED_SUPER => operands[1] += 8 * (b - DIRECTED_SUPER),
            Opcode::Send | Opcode::SendSuper if self.form.size > 1 => operands[1] += 8 * b,
            Opcode::PushClosure => {
                operands[1] += 8 * (a & 15);
                operands[2] += 8 * (a >> 4);
            }
            _ => {}
        }
        operands.into_iter().take(self.form.operand_count.into())
    }

    /// One of its [operands](Self::operands), unless that is negative.
    #[inline]
    pub(crate) fn operand(&self, index: usize) -> Option<usize> {
        self.operands().nth(index)?.try_into().ok()
    }

    /// What it does to the stack. The code of a block that it makes has a stack of its own.
    ///
    /// `None` for the traps and inline primitives that only Sista's optimiser writes.
    #[inline]
    pub fn effect(&self) -> Option<Effect> {
        if self.form.fixed_effect.is_some() {
            return self.form.fixed_effect;
        }
        if self.prefixes.has_b || self.prefixes.a != 0 {
            return self.extended_effect();
        }
        let [first, second, third, _] = self.form.decode(self.bytes).map(i32::cast_unsigned);
        Effect::of(self.opcode(), [first, second, third])
    }

    #[cold]
    fn extended_effect(&self) -> Option<Effect> {
        let mut operands = self.operands().map(|operand| operand.try_into().unwrap_or(u32::MAX));
        let effect =
            Effect::of(self.opcode(), core::array::from_fn(|_| operands.next().unwrap_or(0)))?;
        Some(Effect { pops: effect.pops.saturating_add(self.is_directed().into()), ..effect })
    }

    pub(crate) fn has_prefix_b(&self) -> bool {
        self.prefixes.has_b
    }

    /// Whether `prefix` has a meaning for it in this encoding.
    pub(crate) fn takes(&self, prefix: Opcode) -> bool {
        let is_b = prefix == Opcode::ExtendB;
        match self.opcode() {
            Opcode::Send | Opcode::SendSuper | Opcode::PushClosure => self.form.size > 1,
            Opcode::PushContext => is_b,
            // Prefix B holds flags for the optimiser's stores and primitives.
            Opcode::StoreSlot | Opcode::StoreVariable | Opcode::PopIntoVariable => true,
            Opcode::PopIntoSlot => self.form.size > 1,
            Opcode::PushRemote | Opcode::StoreRemote | Opcode::PopIntoRemote => is_b,
            Opcode::CallPrimitive | Opcode::CallMapped => true,
            _ => self.form.prefix_scales[usize::from(is_b)] != 0,
        }
    }

    /// Whether it pushes `thisProcess`, which is `push_context` after `extend_b 1`.
    pub fn pushes_process(&self) -> bool {
        self.opcode() == Opcode::PushContext && self.prefixes.b == 1
    }

    /// What listings call it.
    pub(crate) fn name(&self) -> &'static str {
        if self.pushes_process() { "push_process" } else { self.opcode().name() }
    }

    /// Whether it is a super send that takes the class to start above from the top of the stack.
    #[inline]
    pub fn is_directed(&self) -> bool {
        self.opcode() == Opcode::SendSuper && i64::from(self.prefixes.b) >= DIRECTED_SUPER
    }

    /// The index of the literal that it uses.
    #[inline]
    pub fn literal(&self) -> Option<usize> {
        (self.form.role == Role::Literal)
            .then(|| self.first_operand().try_into().unwrap_or(usize::MAX))
    }

    /// How many literals the method must have for it. Unlike [`literal`](Self::literal), this
    /// compiles to no jump, which no processor could predict.
    #[inline]
    pub(crate) fn literals_needed(&self) -> usize {
        let needed = usize::try_from(self.first_operand().unsigned_abs() + 1).unwrap_or(usize::MAX);
        core::hint::select_unpredictable(self.form.role == Role::Literal, needed, 0)
    }

    /// The offset that it jumps to, or at which the closure that it makes ends. In damaged code
    /// this can lie outside the method.
    #[inline]
    pub fn target(&self) -> Option<i64> {
        matches!(self.form.role, Role::Jump | Role::Branch).then(|| self.reach())
    }

    /// Its [target](Self::target), unless that lies before the start of the code.
    #[inline]
    pub(crate) fn target_offset(&self) -> Option<usize> {
        self.target()?.try_into().ok()
    }

    #[inline]
    fn extension(&self) -> i64 {
        let [a_scale, b_scale] = self.form.prefix_scales.map(i64::from);
        i64::from(self.prefixes.a) * a_scale + i64::from(self.prefixes.b) * b_scale
    }

    #[inline]
    fn first_operand(&self) -> i64 {
        i64::from(self.form.operand(0, self.bytes)) + self.extension()
    }

    #[inline]
    fn reach(&self) -> i64 {
        (self.end() as u64).cast_signed() + self.first_operand()
    }
}

/// Why there are no more instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Return,
    /// A backward jump that nothing leads past.
    EndlessLoop,
    Undefined,
    OutOfBytes,
}

/// The instructions of a method. See [`Code::instructions`](super::Code::instructions).
#[derive(Clone, Debug)]
pub struct Instructions<'c> {
    set: BytecodeSet,
    table: &'static Table,
    code: &'c [u8],
    offset: usize,
    farthest_target: i64,
    prefixes: Prefixes,
    stops_at_loop: bool,
    end: Option<End>,
}

impl<'c> Instructions<'c> {
    #[inline]
    pub(crate) fn new(set: BytecodeSet, code: &'c [u8]) -> Self {
        Self {
            set,
            table: Table::of(set),
            code,
            offset: 0,
            farthest_target: 0,
            prefixes: Prefixes::default(),
            stops_at_loop: true,
            end: None,
        }
    }

    /// Where the next instruction would start.
    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    pub(crate) fn end(&self) -> Option<End> {
        self.end
    }

    /// Whether they have ended at bytes that are no instruction.
    pub(crate) fn is_stuck(&self) -> bool {
        self.end == Some(End::Undefined)
    }

    /// Whether more instructions follow, and no prefix waits for the next.
    #[inline]
    pub(crate) fn is_at_rest(&self) -> bool {
        self.end.is_none() && !self.prefixes.has_b && self.prefixes.a == 0
    }

    /// Passes over instructions that are known only to go on to the next.
    #[inline]
    pub(crate) fn skip_to(&mut self, offset: usize) {
        self.offset = offset;
    }

    /// Goes on at an instruction that is known to be there, even after the end.
    pub(crate) fn resume_at(&mut self, offset: usize) {
        if offset != self.offset {
            self.prefixes = Prefixes::default();
        }
        self.offset = offset;
        self.end = None;
    }

    /// The next instruction, unless none that is left can run.
    #[inline(always)]
    pub(crate) fn next_reachable(&mut self) -> Option<Located> {
        if self.end.is_some() {
            return None;
        }
        let rest = self.code.get(self.offset..).unwrap_or_default();
        let size = rest.first().map(|&first| self.table.size(first));
        let Some(size) = size.filter(|&size| size <= rest.len()) else {
            self.end = Some(End::OutOfBytes);
            return None;
        };
        let bytes = leading_bytes(rest);
        let Some(form) = self.table.form(bytes) else {
            self.end = Some(End::Undefined);
            return None;
        };
        let prefixes = core::mem::take(&mut self.prefixes);
        let located = Located { offset: self.offset, form, bytes, prefixes, set: self.set };
        self.offset += size;
        if !matches!(form.role, Role::Plain | Role::Literal) {
            self.follow_control(&located);
        }
        Some(located)
    }

    #[inline]
    fn follow_control(&mut self, located: &Located) {
        if let Some(target) = located.target() {
            self.farthest_target = self.farthest_target.max(target);
        }
        let is_last = (self.offset as u64).cast_signed() > self.farthest_target;
        match located.form.role {
            Role::Return if is_last => self.end = Some(End::Return),
            Role::Jump if is_last && self.stops_at_loop => self.end = Some(End::EndlessLoop),
            Role::Prefix => {
                self.prefixes =
                    located.prefixes.with(located.opcode(), located.bytes.to_be_bytes()[1]);
            }
            _ => {}
        }
    }

    /// Squeak's compiler follows an endless loop with code that ends in a return. Pharo's follows
    /// it with the trailer, whose bytes can look like such code.
    #[cold]
    fn past_loop(&self) -> Option<Self> {
        let resumed = Self { stops_at_loop: false, end: None, ..self.clone() };
        let mut ahead = resumed.clone();
        while ahead.next_reachable().is_some() {}
        let rest = &self.code[self.offset..];
        let is_code = ahead.offset + trailer::pointer_size(self.set, rest) <= self.code.len();
        (ahead.end == Some(End::Return) && is_code).then_some(resumed)
    }
}

impl Iterator for Instructions<'_> {
    type Item = Located;

    #[inline(always)]
    fn next(&mut self) -> Option<Located> {
        if self.end == Some(End::EndlessLoop) {
            *self = self.clone().past_loop()?;
        }
        self.next_reachable()
    }
}

impl core::iter::FusedIterator for Instructions<'_> {}
