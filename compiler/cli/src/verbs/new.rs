//! `linc new`.

use std::path::Path;

use linc_driver::PendingFile;

use crate::{Outcome, Stopped, print, trouble};

const FILES: [(&str, &str); 3] = [
    ("design.lin", include_str!("../../template/design.lin")),
    ("Makefile", include_str!("../../template/Makefile")),
    (".gitignore", "/build/\n"),
];

pub fn new(folder: &Path) -> Outcome {
    if let Some(existing) = FILES.iter().map(|file| folder.join(file.0)).find(|path| path.symlink_metadata().is_ok()) {
        return Err(Stopped::Trouble(format!("{} exists already: choose another folder", existing.display())));
    }
    let staged = FILES
        .iter()
        .map(|(name, text)| PendingFile::new(&folder.join(name), text.as_bytes()))
        .collect::<Result<Vec<_>, _>>();
    staged
        .and_then(|staged| staged.into_iter().try_for_each(PendingFile::commit))
        .map_err(trouble(format!("write in {}", folder.display())))?;
    print(&format!("Wrote design.lin and a makefile in {}. Run `make` there.\n", folder.display()))
}
