//! Each stored structure, with its parser and its writer.

pub(crate) mod block;
pub(crate) mod c_record;
pub(crate) mod code;
pub(crate) mod generation;
pub(crate) mod header;
mod layout;
pub(crate) mod swap;
pub(crate) mod tables;
pub(crate) mod time;
pub(crate) mod zeros;

pub use self::block::BlockKind;
pub use self::block::control::call::Call;
pub use self::block::control::constant::ConstantString;
pub use self::block::control::function::FunctionDefinition;
pub use self::block::control::inherit::{Inherit, InheritFlags};
pub use self::block::control::program::Program;
pub use self::block::control::symbol::Symbol;
pub use self::block::control::variable::VariableDefinition;
pub use self::block::control::variable_source::VariableSource;
pub use self::block::control::{ControlBlock, ControlHeader, ProgramFlags, VariableMap};
pub use self::block::data::array::{Array, ArrayKind};
pub use self::block::data::callout::Callout;
pub use self::block::data::cell::{Cell, Content, ObjectRef};
pub use self::block::data::string::DataString;
pub use self::block::data::{DataBlock, DataFlags};
pub use self::block::text_pool::PoolOrder;
pub use self::c_record::StructPadding;
pub use self::header::{Header, HeaderFlags, ImpliedSizes};
pub use self::tables::callout_table::{CalloutTable, HeapEntry, ListEntry, WheelSlot};
pub use self::tables::connection::{Connection, ConnectionState, Connections, UserFlags};
pub use self::tables::kfuns::Kfuns;
pub use self::tables::object::{Object, ObjectFlags, ObjectKind};
pub use self::tables::object_table::ObjectTable;
pub use self::tables::precompiled::PrecompiledObject;
