//! Keeps a build's large blocks at the end of memory.

use anyhow::Result;

use super::module::Module;

impl Module {
    /// Wraps the function named `dlmalloc`. The engine must have a global `running`.
    pub fn leave_headroom(&mut self) -> Result<()> {
        self.link("headroom.wat", include_str!("../../guest/headroom.wat"))
    }

    /// Takes that out again, for a module that no build will go on with.
    pub fn drop_headroom(&mut self) -> Result<()> {
        self.copy_body(self.id("original.dlmalloc")?, self.id("dlmalloc")?);
        Ok(())
    }
}
