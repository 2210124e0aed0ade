//! Editing code by label: from addresses and offsets to labels and values, and back.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;

use common_io::diff::Matching;
use common_io::{Addresses, Assembly, Context, Label, OriginalLabels, Result, Table, error};
use hashbrown::HashMap;

use crate::meaning::flow::Survey;
use crate::model::{DebugInfo, Pool, Script};
use crate::records::{Block, Constant, ConstantKind, ConstantPlace, Conversion, Instruction, Line};
use crate::vocabulary::{Address, BlockId, DataOffset};

type Code = Assembly<Instruction<Label>, Line>;
type Shared = Arc<Constant<'static, Label>>;

impl Script<'_> {
    /// Lets `edit` insert, replace and remove instructions, whose operands are labels and values.
    ///
    /// Then jumps, skips, case tables, exports, function references and the data block are fixed
    /// up; constants that lost their last user are dropped. A call takes time for the whole
    /// script, so make many changes in one.
    ///
    /// # Errors
    ///
    /// Fails, and changes nothing, if `edit` does, if it uses a label of another call, or if it
    /// parts instructions that belong together, such as `check_ctor` and its call. Code that points
    /// outside itself or its data cannot be edited.
    ///
    /// # Examples
    ///
    /// ```
    /// use pol_ecl::{Constant, Instruction, Opcode, Script};
    ///
    /// let mut script = Script::parse(include_bytes!("../../../samples/cases.ecl"))?;
    /// let print = script.add_module_function("basicio", "Print", 1)?;
    /// script.edit_code(|code| {
    ///     let start = code.label_at(0)?;
    ///     code.insert_before(start, Instruction::with_constant(Opcode::String, Constant::string("go")))?;
    ///     code.insert_before(start, Instruction::call_module(print))?;
    ///     code.insert_before(start, Opcode::Pop.into())?;
    ///     Ok(())
    /// })?;
    /// assert!(script.validate().is_empty());
    /// # Ok::<(), pol_ecl::Error>(())
    /// ```
    pub fn edit_code(
        &mut self,
        edit: impl FnOnce(&mut Assembly<Instruction<Label>, Line>) -> Result<()>,
    ) -> Result<()> {
        *self = self.reassembled(&Table::new(), edit)?.0;
        Ok(())
    }

    /// Like [`edit_code`](Self::edit_code), and keeps the script's `debug` file in step. A new
    /// instruction has the source position of its neighbour.
    ///
    /// # Errors
    ///
    /// Fails, and changes neither file, where `edit_code` would, or if `debug` describes other
    /// instructions than the script has.
    pub fn edit_code_with_debug(
        &mut self,
        debug: &mut DebugInfo<'_>,
        edit: impl FnOnce(&mut Assembly<Instruction<Label>, Line>) -> Result<()>,
    ) -> Result<()> {
        let described = debug.lines.len();
        let present = self.code().len();
        if described != present {
            return Err(error!(
                NeedsCompanion,
                "the debug file describes {described} instructions, but the script has {present}"
            ));
        }
        let was_own = debug.unknown_parameters(self).is_empty();
        let (edited, code, addresses) = self.reassembled(&debug.lines, edit)?;
        let mut functions = debug.functions.clone();
        for (index, function) in functions.iter_mut().enumerate() {
            let now = |old| moved(old, &code, &addresses).in_item("functions", index);
            function.first = now(function.first)?;
            function.last = Address(now(function.last.ahead(1))?.0.saturating_sub(1));
        }
        functions.retain(|function| function.first <= function.last);
        debug.functions = functions;
        debug.lines = code.iter().map(|(_, _, &line)| line).collect();
        let globals = debug.globals.len().max(edited.global_count.unwrap_or(0).into());
        debug.globals.resize(globals, Default::default());
        // Without the names of new parameters, the file would look like another script's.
        let unknown = debug.unknown_parameters(&edited);
        if was_own && !unknown.is_empty() {
            let names = unknown.iter().map(|(_, name)| name.to_vec()).collect();
            debug.blocks.push(Block::new(BlockId(0), 0, names));
        }
        *self = edited;
        Ok(())
    }

    fn reassembled(
        &self,
        lines: &Table<'_, Line>,
        edit: impl FnOnce(&mut Code) -> Result<()>,
    ) -> Result<(Self, Code, Addresses)> {
        let original = Pool::gather(self).complete()?;
        let mut shared = BTreeMap::new();
        let mut code = Code::from_code(
            self.code().iter().enumerate(),
            self.code().len(),
            |index, instruction, labels| {
                let address = Address::from_index(index)?;
                let kind = instruction.constant_kind();
                let mut lifting =
                    Lifting { address, kind, labels, pool: &original, shared: &mut shared };
                let lifted = instruction.convert(&mut lifting).in_item("code", index)?;
                Ok((lifted, lines.get(index).unwrap_or_default()))
            },
        )?;
        edit(&mut code)?;

        let addresses = code.layout(|_| 1);
        let mut lowering = Lowering::new(self, &original, &shared, &addresses)?;
        let lowered = code.iter().enumerate().map(|(index, (_, instruction, _))| {
            lowering.instruction(index, instruction).in_item("code", index)
        });
        let instructions = lowered.collect::<Result<Vec<_>>>()?;

        let mut edited = self.clone();
        *edited.instructions_mut()? = instructions;
        edited.move_entries(|old| moved(old, &code, &addresses))?;
        let edited = edited.with_data(lowering.pool.pack(self.version)?)?;
        self.check_nothing_is_parted_in(&edited)?;
        Ok((edited, code, addresses))
    }

    /// Fails if `edited` parts more instructions that belong together than this script does. Other
    /// faults pass, as a script may be unsound until its next edit.
    fn check_nothing_is_parted_in(&self, edited: &Self) -> Result<()> {
        let partings = Survey::new(edited).partings();
        if partings.is_empty() || self.code().is_empty() {
            return Ok(());
        }
        let known = Survey::new(self).partings();
        let [old, new] = [&known, &partings].map(|all| Vec::from_iter(all.iter().map(|it| it.1)));
        let Some(added) = Matching::of_equal(&old, &new).added().next() else { return Ok(()) };
        let (address, parting) = partings[added];
        Err(error!(InvalidModel, "the edit would part {parting}").in_item("code", address.index()))
    }
}

fn moved(old: Address, code: &Code, addresses: &Addresses) -> Result<Address> {
    Address::from_index(addresses.of(code.label_at(old.index())?)?)
}

/// Converts the operand of the instruction at `address` for editing.
struct Lifting<'e, 's> {
    address: Address,
    kind: ConstantKind,
    labels: &'e OriginalLabels,
    pool: &'e Pool<'s>,
    shared: &'e mut BTreeMap<ConstantPlace, Shared>,
}

impl Conversion<Address, Label> for Lifting<'_, '_> {
    fn target(&mut self, target: Address) -> Result<Label> {
        self.labels.at(target.index())
    }

    fn skip(&mut self, count: u16) -> Result<Label> {
        self.target(self.address.skipping(count))
    }

    fn constant(&mut self, &offset: &DataOffset) -> Result<Shared> {
        let place = (offset, self.kind);
        if let Some(lifted) = self.shared.get(&place) {
            return Ok(lifted.clone());
        }
        let lifted = Arc::new(self.pool.at(place)?.clone().retarget(|target| self.target(target))?);
        self.shared.insert(place, lifted.clone());
        Ok(lifted)
    }
}

/// Converts edited instructions back, and gathers the constants that they use.
struct Lowering<'e> {
    script: &'e Script<'e>,
    original: &'e Pool<'e>,
    addresses: &'e Addresses,
    address: Address,
    pool: Pool<'e>,
    /// The offset of each constant, by its address in memory: so an unedited one keeps its place,
    /// and a long one is not hashed at every use.
    offsets: HashMap<*const Constant<'static, Label>, DataOffset>,
    added: HashMap<Constant<'static>, DataOffset>,
    end: usize,
}

impl<'e> Lowering<'e> {
    fn new(
        script: &'e Script<'e>,
        original: &'e Pool<'e>,
        shared: &BTreeMap<ConstantPlace, Shared>,
        addresses: &'e Addresses,
    ) -> Result<Self> {
        let mut lowering = Self {
            script,
            original,
            addresses,
            address: Address(0),
            pool: Pool::default(),
            offsets: shared.iter().map(|(place, value)| (Arc::as_ptr(value), place.0)).collect(),
            added: HashMap::new(),
            end: script.data().len(),
        };
        let unused = original.constants.iter().filter(|(place, _)| place.1 == ConstantKind::Unused);
        lowering.pool.constants.extend(unused.map(|(&place, bytes)| (place, bytes.clone())));
        let mut names = script.classes().flat_map(|class| class.strings());
        names.try_for_each(|name| lowering.keep_string(name))?;
        Ok(lowering)
    }

    fn instruction(
        &mut self,
        index: usize,
        instruction: &Instruction<Label>,
    ) -> Result<Instruction> {
        if let Some(constant) = instruction.constant() {
            instruction.check_takes(constant.kind())?;
        }
        self.address = Address::from_index(index)?;
        instruction.convert(self)
    }

    fn keep_string(&mut self, offset: DataOffset) -> Result<()> {
        let place = (offset, ConstantKind::String);
        if !self.pool.constants.contains_key(&place) {
            let known = self.original.at(place).cloned();
            let string = known.or_else(|_| self.script.constant(offset, ConstantKind::String))?;
            self.pool.constants.insert(place, string);
        }
        Ok(())
    }

    fn append(&mut self, constant: &Constant<'static>) -> Result<DataOffset> {
        if let Some(&offset) = self.added.get(constant) {
            return Ok(offset);
        }
        let offset = DataOffset::from_index(self.end)?;
        self.end += constant.to_bytes(self.script.version)?.len();
        self.added.insert(constant.clone(), offset);
        Ok(offset)
    }
}

impl Conversion<Label, Address> for Lowering<'_> {
    fn target(&mut self, target: Label) -> Result<Address> {
        Address::from_index(self.addresses.of(target)?)
    }

    fn skip(&mut self, end: Label) -> Result<u16> {
        self.address.skip_to(self.target(end)?)
    }

    fn constant(&mut self, shared: &Shared) -> Result<DataOffset> {
        let kind = shared.kind();
        let known = self.offsets.get(&Arc::as_ptr(shared)).copied();
        if let Some(offset) = known
            && self.pool.constants.contains_key(&(offset, kind))
        {
            return Ok(offset);
        }
        let constant = Constant::clone(shared).retarget(|target| self.target(target))?;
        let offset = known.map_or_else(|| self.append(&constant), Ok)?;
        if let Constant::Marker(marker) = constant {
            self.keep_string(marker.text)?;
        }
        self.offsets.insert(Arc::as_ptr(shared), offset);
        self.pool.constants.insert((offset, kind), constant);
        Ok(offset)
    }
}
