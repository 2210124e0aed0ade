//! Every instruction, with its number in each of the four numberings.

mod dialect;

use core::fmt;

use self::dialect::{CONTROL, Definition, NO};
pub(crate) use self::dialect::{Encoding, Form};
use crate::vocabulary::Version;

macro_rules! opcodes {
    ($($(#[$doc:meta])* $variant:ident = $name:literal, $numbers:expr, $since:ident, $type_byte:expr, $form:ident;)+) => {
        /// What an instruction does, whatever number its version gives it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
        #[non_exhaustive]
        pub enum Opcode {
            $($(#[$doc])* $variant,)+
        }

        /// In the order of [`Opcode`].
        const DEFINITIONS: &[Definition] = &[$(Definition {
            opcode: Opcode::$variant,
            name: $name,
            numbers: $numbers,
            since: Version::$since,
            type_byte: $type_byte,
            form: Form::$form,
        }),+];
    };
}

// Name; number in versions 1-2, 3, 5 and from 8; first version; usual type byte; operand.
opcodes! {
    /// Pushes an integer.
    Long = "long", [0, 0, 0, 0], V1, 1, Integer;
    /// Pushes a float.
    Double = "double", [1, 1, 1, 1], V1, 1, Double;
    /// Pushes a string.
    String = "string", [2, 2, 2, 2], V1, 1, String;
    /// Reserved; no compiler writes it.
    Ident = "ident", [3, 3, 3, 3], V1, 0, Reserved;
    /// `a + b`.
    Add = "add", [4, 4, 4, 4], V1, 2, None;
    /// `a - b`.
    Sub = "sub", [5, 5, 5, 5], V1, 2, None;
    /// `a * b`.
    Mul = "mul", [6, 6, 6, 6], V1, 2, None;
    /// `a / b`.
    Div = "div", [7, 7, 7, 7], V1, 2, None;
    /// `a := b`, keeping the result.
    Assign = "assign", [8, 8, 8, 8], V1, 2, None;
    /// `a := b`, dropping the result.
    AssignPop = "assign_pop", [66, 9, 9, 9], V1, 2, None;
    /// `a += b`.
    AddAssign = "add_assign", [NO, NO, NO, 10], V1, 2, None;
    /// `a -= b`.
    SubAssign = "sub_assign", [NO, NO, NO, 11], V1, 2, None;
    /// `a *= b`.
    MulAssign = "mul_assign", [NO, NO, NO, 12], V1, 2, None;
    /// `a /= b`.
    DivAssign = "div_assign", [NO, NO, NO, 13], V1, 2, None;
    /// `a %= b`.
    ModAssign = "mod_assign", [NO, NO, NO, 14], V1, 2, None;
    /// Appends a value to the array below it.
    ArrayAppend = "array_append", [57, 57, 57, 15], V1, 2, None;
    /// `a < b`.
    Lt = "lt", [13, 14, 14, 16], V1, 2, None;
    /// `a <= b`.
    Le = "le", [14, 15, 15, 17], V1, 2, None;
    /// `a > b`.
    Gt = "gt", [15, 16, 16, 18], V1, 2, None;
    /// `a >= b`.
    Ge = "ge", [16, 17, 17, 19], V1, 2, None;
    /// `a && b`.
    And = "and", [17, 18, 18, 20], V1, 2, None;
    /// `a || b`.
    Or = "or", [18, 19, 19, 21], V1, 2, None;
    /// `a == b`.
    Eq = "eq", [19, 20, 20, 22], V1, 2, None;
    /// `a != b`.
    Ne = "ne", [20, 21, 21, 23], V1, 2, None;
    /// `+a`, which compilers leave out.
    Plus = "plus", [21, 22, 22, 24], V1, 3, None;
    /// `-a`.
    Neg = "neg", [22, 23, 23, 25], V1, 3, None;
    /// `!a`.
    Not = "not", [23, 24, 24, 26], V1, 3, None;
    /// `~a`.
    BitNot = "bit_not", [24, 25, 25, 27], V1, 3, None;
    /// Drops the top of the stack.
    Pop = "pop", [25, 26, 26, 28], V1, 3, None;
    /// `a[i]`.
    Index = "index", [26, 27, 27, 29], V1, 2, Number;
    /// `o.+name`.
    AddMember = "add_member", [27, 28, 28, 30], V1, 2, None;
    /// `o.-name`.
    DelMember = "del_member", [28, 29, 29, 31], V1, 2, None;
    /// `o.?name`.
    HasMember = "has_member", [29, 30, 30, 32], V1, 2, None;
    /// Marks the start of a source statement.
    Statement = "statement", [31, 31, 31, 33], V1, CONTROL, Marker;
    /// Stops, with the top of the stack as the result.
    End = "end", [32, 32, 32, 34], V1, CONTROL, None;
    /// Starts an empty set of locals.
    NewFrame = "new_frame", [33, 33, 33, 35], V1, CONTROL, None;
    /// Calls a function of the script.
    CallUser = "call_user", [34, 34, 34, 36], V1, CONTROL, Target;
    /// Pops a parameter into a new local, by value.
    PopParam = "pop_param", [35, 35, 35, 37], V1, 2, String;
    /// Drops a number of locals.
    Leave = "leave", [36, 36, 36, 38], V1, CONTROL, Number;
    /// Pops a value and jumps if it is false.
    JumpFalse = "jump_false", [37, 37, 37, 39], V1, 8, Target;
    /// Pops a value and jumps if it is true.
    JumpTrue = "jump_true", [38, 38, 38, 40], V1, 8, Target;
    /// Jumps.
    Jump = "jump", [39, 39, 39, 41], V1, 8, Target;
    /// Returns from a function.
    Return = "return", [40, 40, 40, 42], V1, 8, None;
    /// Stops without a result.
    Exit = "exit", [41, 41, 41, 43], V1, 8, None;
    /// Creates a local and pushes it.
    DeclLocal = "decl_local", [42, 42, 42, 44], V1, 8, Local;
    /// Creates a global and pushes it.
    DeclGlobal = "decl_global", [43, 43, 43, 45], V1, 8, Global;
    /// Reserved; no compiler writes it.
    Var = "var", [44, 44, 44, 46], V1, 0, Reserved;
    /// Reserved; no compiler writes it.
    Function = "function", [45, 45, 45, 47], V1, 0, Reserved;
    /// Makes the declared variable an empty array.
    DeclArray = "decl_array", [46, 46, 46, 48], V1, 8, None;
    /// Calls a function of the server.
    CallModule = "call_module", [47, 47, 47, 49], V1, 0, ModuleFunction;
    /// Reserved; no compiler writes it.
    Userfunc = "userfunc", [48, 48, 48, 50], V1, 0, Reserved;
    /// Pushes an empty error.
    Error = "error", [49, 49, 49, 51], V1, 1, None;
    /// `a in b`.
    In = "in", [50, 50, 50, 52], V1, 2, None;
    /// Pushes a local.
    Local = "local", [51, 51, 51, 53], V1, 1, Local;
    /// Pushes a global.
    Global = "global", [52, 52, 52, 54], V1, 1, Global;
    /// Pops a collection, creates three locals and jumps to the step.
    ForeachInit = "foreach_init", [53, 53, 53, 55], V1, 8, Target;
    /// Jumps to the body if there is another element.
    ForeachStep = "foreach_step", [54, 54, 54, 56], V1, 8, Target;
    /// Pops a value and jumps through a table.
    Case = "case", [55, 55, 55, 57], V1, 8, Cases;
    /// Takes the next program argument into a new local.
    GetArg = "get_arg", [56, 56, 56, 58], V1, 2, String;
    /// Pushes an empty array.
    Array = "array", [58, 58, 58, 59], V1, 1, None;
    /// Calls a method by name.
    CallMethod = "call_method", [59, 59, 59, 60], V1, 0, Method;
    /// Pushes an empty dictionary.
    Dictionary = "dictionary", [60, 60, 60, 61], V1, 1, None;
    /// The keyword `stack`, which no known server runs.
    Stack = "stack", [61, 61, 61, 62], V1, 1, None;
    /// Pops two bounds into new locals, or jumps if the range is empty.
    ForInit = "for_init", [62, 62, 62, 63], V1, 8, Target;
    /// Counts up and jumps to the body while in range.
    ForNext = "for_next", [63, 63, 63, 64], V1, 8, Target;
    /// Reserved; no compiler writes it.
    Refto = "refto", [64, 64, 64, 65], V1, 0, Reserved;
    /// Pops a parameter into a new local, by reference.
    PopParamRef = "pop_param_ref", [65, 65, 65, 66], V1, 2, String;
    /// `a % b`.
    Mod = "mod", [67, 66, 66, 67], V1, 2, None;
    /// `a << b`.
    Shl = "shl", [NO, NO, 67, 68], V1, 2, None;
    /// `a >> b`.
    Shr = "shr", [NO, NO, 68, 69], V1, 2, None;
    /// `a & b`.
    BitAnd = "bit_and", [68, 67, 69, 70], V1, 2, None;
    /// `a | b`.
    BitOr = "bit_or", [69, 68, 70, 71], V1, 2, None;
    /// `a ^ b`.
    BitXor = "bit_xor", [70, 69, 71, 72], V1, 2, None;
    /// Pushes an empty struct.
    Struct = "struct", [71, 70, 72, 73], V1, 1, None;
    /// `a[i] := v`, keeping the result.
    IndexSet = "index_set", [NO, 71, 73, 74], V1, 3, Number;
    /// `a[i] := v`, dropping the result.
    IndexSetPop = "index_set_pop", [NO, 72, 74, 75], V1, 3, Number;
    /// `a[i, j]`, with a number of indices.
    MultiIndex = "multi_index", [NO, 73, 75, 76], V1, 2, Number;
    /// `a[i, j] := v`, with a number of indices.
    MultiIndexSet = "multi_index_set", [NO, 74, 76, 77], V1, 3, Number;
    /// Pops a value into a local.
    SetLocal = "set_local", [NO, 75, 77, 78], V1, 3, Local;
    /// Pops a value into a global.
    SetGlobal = "set_global", [NO, 76, 78, 79], V1, 3, Global;
    /// `o.m`, by name.
    GetMember = "get_member", [NO, 77, 79, 80], V1, 3, String;
    /// `o.m := v`, by name, keeping the result.
    SetMember = "set_member", [NO, 78, 80, 81], V1, 3, String;
    /// `o.m := v`, by name, dropping the result.
    SetMemberPop = "set_member_pop", [NO, 79, 81, 82], V1, 3, String;
    /// Adds a member without a value to a struct literal.
    InitMember = "init_member", [NO, NO, 82, 83], V1, 1, String;
    /// Adds a member with a value to a struct literal.
    InitMemberValue = "init_member_value", [NO, NO, 83, 84], V1, 1, String;
    /// Pushes the uninitialised value.
    Uninit = "uninit", [NO, NO, 84, 85], V1, 1, None;
    /// Adds a key and value to a dictionary literal.
    DictAdd = "dict_add", [NO, NO, 85, 86], V1, 2, None;
    /// `o.m`, by id.
    GetMemberId = "get_member_id", [NO, NO, 86, 87], V1, 3, Member;
    /// `o.m := v`, by id, keeping the result.
    SetMemberId = "set_member_id", [NO, NO, 87, 88], V1, 3, Member;
    /// `o.m := v`, by id, dropping the result.
    SetMemberIdPop = "set_member_id_pop", [NO, NO, 88, 89], V1, 3, Member;
    /// Calls a method by id.
    CallMethodId = "call_method_id", [NO, NO, 89, 90], V1, 0, MethodId;
    /// Reserved; no compiler writes it.
    EqSingle = "eq_single", [NO, NO, NO, 91], V1, 0, Reserved;
    /// `o.m += v`, by id.
    MemberIdAdd = "member_id_add", [NO, NO, NO, 92], V12, 3, Member;
    /// `o.m -= v`, by id.
    MemberIdSub = "member_id_sub", [NO, NO, NO, 93], V12, 3, Member;
    /// `o.m *= v`, by id.
    MemberIdMul = "member_id_mul", [NO, NO, NO, 94], V12, 3, Member;
    /// `o.m /= v`, by id.
    MemberIdDiv = "member_id_div", [NO, NO, NO, 95], V12, 3, Member;
    /// `o.m %= v`, by id.
    MemberIdMod = "member_id_mod", [NO, NO, NO, 96], V12, 3, Member;
    /// Pushes a reference to a function.
    Funcref = "funcref", [NO, NO, NO, 97], V13, 1, Reference;
    /// `++a`.
    PreInc = "pre_inc", [NO, NO, NO, 98], V15, 3, None;
    /// `--a`.
    PreDec = "pre_dec", [NO, NO, NO, 99], V15, 3, None;
    /// `a++`.
    PostInc = "post_inc", [NO, NO, NO, 100], V15, 3, None;
    /// `a--`.
    PostDec = "post_dec", [NO, NO, NO, 101], V15, 3, None;
    /// `++o.m`, by id.
    MemberIdPreInc = "member_id_pre_inc", [NO, NO, NO, 102], V15, 3, Member;
    /// `--o.m`, by id.
    MemberIdPreDec = "member_id_pre_dec", [NO, NO, NO, 103], V15, 3, Member;
    /// `o.m++`, by id.
    MemberIdPostInc = "member_id_post_inc", [NO, NO, NO, 104], V15, 3, Member;
    /// `o.m--`, by id.
    MemberIdPostDec = "member_id_post_dec", [NO, NO, NO, 105], V15, 3, Member;
    /// `a ?: b`: skips ahead if the top is true, else pops it.
    Elvis = "elvis", [NO, NO, NO, 106], V15, CONTROL, Skip;
    /// Joins a number of values into a string.
    Interpolate = "interpolate", [NO, NO, NO, 107], V16, 1, Number;
    /// Formats a value for an interpolated string.
    Format = "format", [NO, NO, NO, 108], V16, 1, None;
    /// Pushes `false` (0) or `true` (1).
    Bool = "bool", [NO, NO, NO, 109], V17, 1, Number;
    /// Pushes the function whose body follows, and skips the body.
    Closure = "closure", [NO, NO, NO, 110], V17, 1, Closure;
    /// Spreads a value into a list (0), or into a struct or dictionary (1).
    Spread = "spread", [NO, NO, NO, 112], V18, 1, Number;
    /// Pushes a new instance of a class.
    ClassNew = "class_new", [NO, NO, NO, 113], V19, 1, Class;
    /// Reserved; no compiler writes it.
    Construct = "construct", [NO, NO, NO, 114], V19, 0, Reserved;
    /// Skips the following call if that constructor has run on the instance.
    CheckCtor = "check_ctor", [NO, NO, NO, 115], V19, CONTROL, Number;
    /// `a is b`.
    Is = "is", [NO, NO, NO, 116], V19, 2, None;
    /// Pushes the elements of a sequence.
    UnpackSeq = "unpack_seq", [NO, NO, NO, 117], V19, 8, Unpack;
    /// Pushes the values that belong to keys.
    UnpackKeys = "unpack_keys", [NO, NO, NO, 118], V19, 8, Unpack;
    /// Pops a value into a new local.
    TakeLocal = "take_local", [NO, NO, NO, 119], V19, 8, Local;
    /// Pops a value into a global that is being declared.
    TakeGlobal = "take_global", [NO, NO, NO, 120], V19, 8, Global;
    /// The short cut of `&&` or `||`.
    LogicJump = "logic_jump", [NO, NO, NO, 121], V19, 8, Branch;
    /// Turns the top into 0 or 1.
    ToBool = "to_bool", [NO, NO, NO, 122], V19, 1, None;
    /// Makes a regular expression of a pattern and flags.
    Regexp = "regexp", [NO, NO, NO, 123], V19, 1, None;
    /// `o.name`, with the name on the stack.
    Member = "member", [30, NO, NO, NO], V1, 2, None;
    /// A number that the version does not define. The operand holds it.
    Unknown = "unknown", [NO, NO, NO, NO], V1, 0, Unknown;
}

impl Opcode {
    /// How many there are, for tables by opcode.
    pub(crate) const COUNT: usize = DEFINITIONS.len();

    /// The opcode at `index` of such a table.
    pub(crate) const fn at(index: usize) -> Self {
        DEFINITIONS[index].opcode
    }

    /// The name in listings and JSON.
    #[inline]
    pub fn name(self) -> &'static str {
        DEFINITIONS[self as usize].name
    }

    /// Every opcode that `version` has.
    pub fn all(version: Version) -> impl Iterator<Item = Self> {
        let opcodes = DEFINITIONS.iter().map(|definition| definition.opcode);
        opcodes.filter(move |opcode| opcode.number(version).is_some())
    }

    /// The opcode's byte in `version`, if that has it.
    #[inline]
    pub fn number(self, version: Version) -> Option<u8> {
        Some(version.dialect().of(self).number).filter(|&number| number != NO)
    }

    /// What the byte `number` means in `version`.
    #[inline]
    pub fn from_number(number: u8, version: Version) -> Self {
        version.dialect().at(number).opcode
    }
}

impl fmt::Display for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
