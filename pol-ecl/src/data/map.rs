//! Naming the bytes of the data block, for a sink that records.

use common_io::{Result, Sink};

use super::{Constant, Pool};
use crate::Script;

/// Writes the data of `script` as `at[offset]`. Bytes that constants share go to the first.
pub(crate) fn encode_named(script: &Script<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let (data, mut written) = (script.data(), 0);
    for (offset, constant) in Pool::gather(script).into_constants() {
        let end = offset.index() + constant.to_bytes(script.version())?.len();
        let Some(bytes) = data.get(written..end) else { continue };
        sink.item("at", offset.index(), |sink| {
            match &constant {
                Constant::Unused(_) => sink.free("", bytes),
                _ => sink.encoded("", bytes, format_args!("{} {constant}", constant.kind())),
            }
            Ok(())
        })?;
        written = end;
    }
    Ok(())
}
