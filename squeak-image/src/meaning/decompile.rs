//! From a method's instructions back to Smalltalk.
//!
//! 1. [`lower`] gives each block its own list of steps, alike for both bytecode sets and all three
//!    kinds of block, with every variable resolved.
//! 2. [`build`] runs the steps on a stack of expressions, and turns jumps into control messages.
//! 3. [`arrange`] and [`idioms`] choose between spellings that mean the same.
//! 4. [`declare`] finds each temporary its block and its name.
//! 5. [`print`] lays the tree out.
//!
//! Each stage accepts only what it can say exactly, and is otherwise [defeated](Defeat).

mod arrange;
mod build;
mod declare;
mod idioms;
mod listing;
mod literal;
mod lower;
mod pragmas;
mod print;
mod program;
mod scopes;
mod shortcuts;
mod tree;

use alloc::collections::BTreeSet;
use alloc::string::String;
use core::cell::Cell;

use self::declare::{Declared, Numbering};
use self::idioms::Speller;
use self::program::Program;
use crate::meaning::{Class, Smalltalk};
use crate::model::Method;
use crate::vocabulary::limits::MAX_DECOMPILER_VISITS;
use crate::vocabulary::syntax::{Encoding, selector_shape};

/// The three lines of compilers. They inline and number things differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// Squeak's before closures. A block's arguments are temporaries of its method.
    BlockContexts,
    /// Squeak's and Cuis's with closures.
    Closures,
    /// Pharo's.
    Opal,
}

/// What the compiler of an image reads and does. The text is written for it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Compiler {
    pub(crate) family: Family,
    pub(crate) encoding: Encoding,
    pub(crate) inlines_nil_tests: bool,
    pub(crate) has_block_temporaries: bool,
    /// Whether it evaluates an expression between backticks, and takes the result as a literal.
    pub(crate) has_backticks: bool,
}

/// Why a method cannot be written as source.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Defeat(&'static str);

impl Defeat {
    const TOO_DEEP: Self = Self("it nests too deeply");
    const TOO_LONG: Self = Self("it is too long");
    const STACK: Self = Self("it uses the stack as no expression does");
    const JUMP: Self = Self("it jumps as no control message does");
    const TEMPORARY: Self = Self("it uses a temporary as no declaration allows");
}

type Attempt<T> = Result<T, Defeat>;

/// How much work is left for one method.
#[derive(Debug)]
struct Fuel(Cell<usize>);

impl Fuel {
    fn spend(&self, visits: usize) -> Attempt<()> {
        let left = self.0.get().checked_sub(visits);
        self.0.set(left.unwrap_or(0));
        left.map(drop).ok_or(Defeat("it is too intricate"))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Decompiler<'s, 'i> {
    pub(crate) smalltalk: &'s Smalltalk<'i>,
    pub(crate) compiler: Compiler,
}

impl<'i> Decompiler<'_, 'i> {
    /// The method's text. `stored_names` are those of its temporaries, as its trailer has them.
    pub(crate) fn decompile(
        &self,
        class: Class<'i>,
        selector: &str,
        method: Method<'i>,
        stored_names: &str,
        line_end: char,
    ) -> Attempt<String> {
        let arguments = selector_shape(selector.as_bytes()).map(|(_, arguments)| arguments);
        if arguments != Some(method.header().arguments.into()) {
            return Err(Defeat("its selector does not fit its arguments"));
        }
        let mut program = self.lower(class, method)?;
        let fuel = Fuel(Cell::new(program.size() * MAX_DECOMPILER_VISITS));
        // How Pharo's compiler numbers temporaries has changed between its releases.
        let is_known = self.compiler.family != Family::Opal;
        let (tree, root) =
            match is_known.then(|| self.structure(&mut program, Numbering::Kept, &fuel)) {
                Some(Ok(structured)) => structured,
                _ => self.structure(&mut program, Numbering::Free, &fuel)?,
            };
        let names = declare::names(&program, &tree, root, stored_names, self.compiler.encoding);
        let error_code = program.error_code.map(|temp| &names[temp.0][..]);
        let pragmas = self.pragmas(method, error_code)?;
        let printer = print::Printer::new(&tree, &names, self.compiler, line_end);
        printer.method(selector, &pragmas, root)
    }

    /// A temporary is taken for a block's argument wherever the code has that shape. If its other
    /// uses say otherwise, the tree is built again.
    fn structure(
        &self,
        program: &mut Program<'i>,
        numbering: Numbering,
        fuel: &Fuel,
    ) -> Attempt<(tree::Tree<'i>, tree::NodeId)> {
        let family = self.compiler.family;
        let mut plain = BTreeSet::new();
        loop {
            let (mut tree, root) = match build::build(program, family, &plain, fuel) {
                Err(_) if shortcuts::join_tests(program, fuel)? => continue,
                built => built?,
            };
            let possible_arms = arrange::arrange(&mut tree, root, family, fuel)?;
            let compiler = self.compiler;
            Speller { tree: &mut tree, program, compiler, plain: &plain, possible_arms, fuel }
                .respell(root)?;
            match declare::declare(&mut tree, root, program, self.compiler, numbering, fuel)? {
                Declared::All => return Ok((tree, root)),
                Declared::NotArguments(temps) => plain.extend(temps),
            }
        }
    }
}
