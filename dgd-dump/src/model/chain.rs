//! Follows the links from one header sector to the next.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Context, Result, error};

use crate::records::generation::{Generation, generation};
use crate::records::header::{COMPLETE, header};
use crate::vocabulary::Layout;

/// The header sectors of a file, oldest first, and their layout.
pub(crate) struct Chain<'a> {
    pub(crate) layout: Layout,
    pub(crate) generations: Vec<Generation<'a>>,
    /// Why the chain ends early, if it does.
    pub(crate) fault: Option<common_io::Error>,
}

/// Refuses the header sector at the start of `input` if the driver never finished the snapshot.
pub(crate) fn check_complete(input: &[u8]) -> Result<()> {
    match input.first() {
        Some(&COMPLETE) | None => Ok(()),
        Some(_) => Err(error!(Malformed, "the driver did not finish writing this snapshot")
            .at_input(input)
            .in_field("complete")
            .in_field("header")),
    }
}

/// Follows the links from the start of `file`. Fails only if the first sector cannot be read.
pub(crate) fn chain(file: &[u8]) -> Result<Chain<'_>> {
    let (_, (first, _)) = header(file).in_field("header")?;
    let layout = Layout::new(&first)?;
    let (_, (oldest, mut link)) = generation(0, &first, &layout)(file)?;
    let mut generations = alloc::vec![oldest];
    let mut position = 0;
    let offset_of = |position: u32| u64::from(position) * u64::from(first.sector_size);
    while link != 0 {
        let next = match file.get(to_usize(offset_of(link))..) {
            _ if link <= position => Err(error!(Malformed, "the link to sector {link} leads back")),
            None => Err(error!(Truncated, "the next header, in sector {link}, is past the end")),
            Some(input) => {
                check_complete(input).and_then(|()| Ok(generation(link, &first, &layout)(input)?.1))
            }
        };
        match next {
            Ok((generation, next_link)) => {
                generations.push(generation);
                position = link;
                link = next_link;
            }
            Err(error) => {
                let error = error.locate(file, 0).at_offset(offset_of(position));
                let fault = Some(error.in_item("generations", generations.len()));
                return Ok(Chain { layout, generations, fault });
            }
        }
    }
    Ok(Chain { layout, generations, fault: None })
}
