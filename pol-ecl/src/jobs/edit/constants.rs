//! Changing constants without touching those that they overlap.

use alloc::boxed::Box;

use common_io::{Nearest, Quoted, Result, error};

use crate::model::{Pending, Pool, Script};
use crate::records::{Constant, ConstantKind, Instruction};
use crate::vocabulary::{Address, DataOffset, Opcode};

impl Script<'_> {
    /// Appends `constant` to the data block, for a class or a statement marker to name.
    ///
    /// Use the offset before the next edit of code or constants, which may move it.
    ///
    /// # Errors
    ///
    /// Fails if the version cannot store `constant`: a string with a NUL, say, or a case table
    /// without a default.
    pub fn add_constant(&mut self, constant: &Constant<'_>) -> Result<DataOffset> {
        let bytes = constant.to_bytes(self.version)?;
        let offset = DataOffset::from_index(self.data().len())?;
        self.data_mut()?.extend(bytes);
        Ok(offset)
    }

    /// Gives the instruction at `address` another constant. Other users of the old one keep it.
    ///
    /// A literal may become one of another type; the opcode follows.
    ///
    /// ```
    /// use pol_ecl::{Constant, Opcode, Script};
    ///
    /// let mut script = Script::parse(include_bytes!("../../../samples/overlap.ecl"))?;
    /// let (first, _) = script.instructions().find(|(_, it)| it.opcode == Opcode::Long).unwrap();
    /// script.set_constant(first, &Constant::Integer(66))?;
    /// // This string lay inside the old value, 65.
    /// assert_eq!(script.strings()?[0].1, "A");
    /// # Ok::<(), pol_ecl::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the instruction takes no constant of that kind, if the version cannot store it, or
    /// if the data has no room within an operand's reach.
    pub fn set_constant(&mut self, address: Address, constant: &Constant<'_>) -> Result<()> {
        let instruction = self.code().get(address.index());
        let Some(mut instruction) = instruction.filter(|found| found.operand.constant().is_some())
        else {
            return Err(error!(NotFound, "no instruction with a constant is at address {address}"));
        };
        retype(&mut instruction, constant.kind())?;
        let end = DataOffset::from_index(self.data().len())?;
        if let Some(offset) = instruction.operand.constant_mut() {
            *offset = end;
        }
        let apply = |script: &mut Self| {
            script.add_constant(constant)?;
            script.instructions_mut().map(|code| code[address.index()] = instruction)
        };
        if instruction.to_bytes(self.version).is_ok() {
            return apply(self);
        }
        // The end of the block is out of reach, but dropping the old value may make room.
        let mut edited = self.clone();
        apply(&mut edited)?;
        let mut pool = Pool::gather(&edited).complete()?;
        pool.constants.retain(|(_, kind), _| *kind != ConstantKind::Unused);
        let packed = pool.pack(self.version)?;
        *self = edited.with_data(packed)?;
        Ok(())
    }

    /// Lets `edit` change each constant that is used, for all its users at once. Constants that
    /// overlap are independent here. Offsets may move, and each keeps its kind.
    ///
    /// # Errors
    ///
    /// Fails, and changes nothing, if `edit` does or changes a constant's kind, if a constant
    /// cannot be read or stored, or if the data outgrows an operand's reach.
    pub fn edit_constants(
        &mut self,
        mut edit: impl FnMut(DataOffset, &mut Constant<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut pool = Pool::gather(self).complete()?;
        for (&(offset, kind), constant) in &mut pool.constants {
            if kind != ConstantKind::Unused {
                edit(offset, constant)?;
            }
            if constant.kind() != kind {
                return Err(error!(InvalidModel, "the {kind} at {offset} must keep its kind"));
            }
        }
        *self = self.clone().with_data(pool.pack(self.version)?)?;
        Ok(())
    }

    /// Changes the string `old` to `new` wherever it is used: as a literal, a name or a case
    /// label. A run of calls moves the other constants only once, when the script is next used.
    ///
    /// # Errors
    ///
    /// Fails if `old` is not used, or if the script has no room for `new`.
    pub fn replace_string(&mut self, old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Result<()> {
        let old = old.as_ref();
        let new = new.as_ref();
        let was_pending = self.pending.is_some();
        let mut pending = match self.pending.take() {
            Some(pending) => pending,
            None => {
                self.check_instructions()?;
                Box::new(Pending::new(self)?)
            }
        };
        if pending.try_replace(old, new, self.version) {
            self.pending = Some(pending);
            self.stated_lengths.clear();
            return Ok(());
        }
        let nearest = (!pending.has_string(old)).then(|| Nearest::to(old, pending.strings()));
        self.pending = was_pending.then_some(pending);
        if let Some(nearest) = nearest {
            return Err(error!(NotFound, "the script has no string {}{nearest}", Quoted(old)));
        }
        // The replacement may not fit. Only laying the data out tells, and gives the right error.
        self.edit_constants(|_, constant| {
            for text in constant.strings_mut().filter(|text| text.as_bytes() == old) {
                *text = new.to_vec().into();
            }
            Ok(())
        })
    }
}

/// Makes `instruction` take a constant of `kind`, if it can.
fn retype(instruction: &mut Instruction, kind: ConstantKind) -> Result<()> {
    if instruction.opcode.is_literal() {
        instruction.opcode = match kind {
            ConstantKind::Integer => Opcode::Long,
            ConstantKind::Double => Opcode::Double,
            _ => Opcode::String,
        };
    }
    instruction.check_takes(kind)
}
