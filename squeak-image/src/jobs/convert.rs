//! Writing the same objects at another address, in another byte order or under another version.

use common_io::{Endian, Result, error};

use crate::model::Image;
use crate::vocabulary::{Kind, Layout, Version};

/// What [`Image::convert`] changes. All else stays as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conversion {
    /// The address of the heap's first byte.
    pub base_address: Option<u64>,
    /// The [byte order](Image::set_byte_order).
    pub byte_order: Option<Endian>,
    /// A [version](Image::set_version) that is laid out like the image's own.
    pub version: Option<Version>,
}

impl Image<'_> {
    /// Makes all the changes of `conversion`, or none of them.
    ///
    /// # Errors
    ///
    /// Fails where [`set_byte_order`](Self::set_byte_order) or [`set_version`](Self::set_version)
    /// does.
    pub fn convert(&mut self, conversion: Conversion) -> Result<()> {
        let layout = self.layout;
        self.set_byte_order(conversion.byte_order.unwrap_or(layout.byte_order()))?;
        self.set_version(conversion.version.unwrap_or(layout.version()))
            .inspect_err(|_| self.layout = layout)?;
        self.header.base_address = conversion.base_address.unwrap_or(self.header.base_address);
        Ok(())
    }

    /// Changes the version number to one that is laid out alike, as from 68533 to 68021.
    ///
    /// # Errors
    ///
    /// Fails if the two differ in their heap, their word size or the order of their floats.
    pub fn set_version(&mut self, version: Version) -> Result<()> {
        let traits = |version: Version| {
            (version.memory(), version.word_size(), version.has_platform_floats())
        };
        let own = self.version();
        if traits(version) != traits(own) {
            return Err(error!(Unsupported, "versions {own} and {version} are not laid out alike"));
        }
        self.layout = Layout::new(version, self.byte_order());
        Ok(())
    }

    /// Changes the byte order in which the image is written.
    ///
    /// Boxed floats keep the order of their halves, and the header its flag for that, which is what
    /// the VMs expect. No Spur VM loads an image in the order that is not its own.
    ///
    /// # Errors
    ///
    /// Fails if the image has an [opaque](Kind::Opaque) object, whose words are not known.
    pub fn set_byte_order(&mut self, byte_order: Endian) -> Result<()> {
        if byte_order == self.byte_order() {
            return Ok(());
        }
        if let Some(opaque) = self.chunks().find(|object| object.kind() == Kind::Opaque) {
            let id = opaque.id();
            return Err(error!(
                InvalidModel,
                "{id} cannot be decoded, so its words cannot be swapped"
            ));
        }
        self.layout = Layout::new(self.version(), byte_order);
        Ok(())
    }
}
