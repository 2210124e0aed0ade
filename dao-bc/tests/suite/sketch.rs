//! Small programs for the tests of `validate`.

use dao_bc::code::{Code, Instruction, Line, Role};
use dao_bc::{
    Block, BlockId, Class, Declaration, Dialect, Header, Opcode, Program, Reference, Routine, Type,
    TypeKind,
};

use crate::support::{NEWEST, codes};

pub const SOUND: [&str; 0] = [];
pub const REGISTERS: u16 = 8;

/// Instructions such as `DATA_I 2 7 0; GOTO 0 0 0`, and a RETURN. A name is its block's id.
pub fn assemble(text: &str, dialect: Dialect) -> Code {
    let lines = text.split(';').chain(["RETURN 0 0 0"]).filter(|line| !line.trim().is_empty());
    let instruction = |line: &str| {
        let words: Vec<_> = line.split_whitespace().collect();
        let opcode = Opcode::from_name(words[0]).unwrap();
        let [a, b, c] = [1, 2, 3].map(|index| words[index].parse().unwrap());
        match opcode.roles(dialect)[1] {
            Role::Target => Instruction::jump(opcode, a, b, c),
            Role::Name => Instruction::global(opcode, a, BlockId(b.into()), c),
            _ => Instruction::new(opcode, a, b, c),
        }
    };
    lines.map(|line| (instruction(line), Line(1))).collect()
}

/// The default of a record, with some fields changed.
pub fn with<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut record = T::default();
    change(&mut record);
    record
}

/// A program that grows block by block.
#[derive(Clone)]
pub struct Sketch {
    dialect: Dialect,
    blocks: Vec<(usize, Block)>,
    depth: usize,
}

impl Sketch {
    pub fn new() -> Self {
        Self::of(NEWEST)
    }

    pub fn of(dialect: Dialect) -> Self {
        let main = with(|main: &mut Routine| main.register_count = REGISTERS);
        Self { dialect, blocks: vec![(0, Block::Routine(main))], depth: 1 }
    }

    pub fn add(&mut self, block: impl Into<Block>) -> BlockId {
        self.blocks.push((self.depth, block.into()));
        BlockId::from_index(self.blocks.len() - 1).unwrap()
    }

    pub fn open(&mut self, scope: Block) -> BlockId {
        let id = self.add(scope);
        self.depth += 1;
        id
    }

    pub fn close(&mut self) {
        self.depth -= 1;
    }

    pub fn composed(
        &mut self,
        name: &str,
        kind: TypeKind,
        auxiliary: impl Into<Reference>,
        arguments: &[BlockId],
    ) -> BlockId {
        let mut composed = Type::new(self.add(name), kind);
        composed.auxiliary = auxiliary.into();
        composed.arguments = arguments.iter().map(|&argument| argument.into()).collect();
        self.add(Block::Type(composed))
    }

    pub fn plain(&mut self, kind: TypeKind) -> BlockId {
        self.composed("plain", kind, Reference::None, &[])
    }

    pub fn signature(&mut self, result: TypeKind, parameters: &[BlockId]) -> BlockId {
        let result = self.plain(result);
        self.composed("routine<>", TypeKind::ROUTINE, result, parameters)
    }

    /// Declares a variable of type `kind`, and returns its name.
    pub fn variable(
        &mut self,
        tag: fn(Declaration) -> Block,
        name: &str,
        kind: TypeKind,
    ) -> BlockId {
        let name = self.add(name);
        let mut declaration = Declaration::new(name, name);
        declaration.value = Reference::None;
        declaration.value_type = self.plain(kind).into();
        self.add(tag(declaration));
        name
    }

    /// A routine that is not yet added.
    pub fn routine(&mut self, name: &str, signature: BlockId) -> Routine {
        let mut routine = Routine::new(self.add(name), signature);
        routine.register_count = REGISTERS;
        routine
    }

    /// Opens a class. Returns it and the type of its objects.
    pub fn class(
        &mut self,
        name: &str,
        parent: Option<BlockId>,
        mixins: &[BlockId],
    ) -> [BlockId; 2] {
        let text = self.add(name);
        let class = self.open(Block::Class(with(|class: &mut Class| {
            class.name = text.into();
            class.parent = parent.map_or(Reference::None, Reference::from);
        })));
        self.add(Block::Bases(mixins.iter().map(|&mixin| mixin.into()).collect()));
        [class, self.composed(name, TypeKind::OBJECT, class, &[])]
    }

    pub fn body(&mut self, constants: &[BlockId], code: &str) {
        self.add(Block::Constants(constants.iter().map(|&constant| constant.into()).collect()));
        self.add(Block::Code(assemble(code, self.dialect)));
    }

    pub fn define(&mut self, routine: Routine, code: &str) -> BlockId {
        let id = self.open(Block::Routine(routine));
        self.body(&[], code);
        self.close();
        id
    }

    /// The program, with this body for its main routine.
    pub fn program(&self, constants: &[BlockId], code: &str) -> Program<'static> {
        let mut whole = Self { depth: 1, ..self.clone() };
        whole.body(constants, code);
        Program::from_blocks(Header::new(self.dialect, ""), self.dialect, whole.blocks).unwrap()
    }

    pub fn run(&self, constants: &[BlockId], code: &str) -> Vec<&'static str> {
        codes(&self.program(constants, code).validate())
    }

    /// The findings if `block` is added.
    pub fn given(&self, block: impl Into<Block>) -> Vec<&'static str> {
        let mut more = self.clone();
        more.add(block);
        more.run(&[], "")
    }

    /// The findings if `routine` is added with `code`.
    pub fn defining(&self, routine: &Routine, code: &str) -> Vec<&'static str> {
        let mut more = self.clone();
        more.define(routine.clone(), code);
        more.run(&[], "")
    }

    /// Asserts that each first code is sound, and that each second has just the one finding.
    #[track_caller]
    pub fn contrast(&self, constants: &[BlockId], finding: &str, pairs: &[(&str, &str)]) {
        for (sound, faulty) in pairs {
            assert_eq!(self.run(constants, sound), SOUND, "{sound}");
            assert_eq!(self.run(constants, faulty), [finding], "{faulty}");
        }
    }
}
