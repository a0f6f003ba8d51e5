//! `linc fmt`. A file that does not parse is left alone.

use std::path::PathBuf;
use std::sync::Arc;

use linc_driver::{Disk, PendingFile};
use linc_lang::{Database, parsed, text, text_errors};

use crate::arguments::MessageFormat;
use crate::{Outcome, Stopped, messages, project, say, trouble};

pub fn fmt(paths: &[PathBuf], check: bool, format: MessageFormat) -> Outcome {
    let db = Database::new(Arc::new(Disk));
    let mut is_clean = true;
    for file in project::open(&db, paths)? {
        let source = text(&db, file);
        let path = file.path(&db);
        let errors = text_errors(&db, file);
        messages::write(&db, &errors, format);
        match linc_syntax::format(source, parsed(&db, file)).filter(|_| errors.is_empty()) {
            Some(tidy) if tidy == source => {}
            Some(tidy) if !check => PendingFile::new(path, tidy.as_bytes())
                .and_then(PendingFile::commit)
                .map_err(trouble(format!("write {}", path.display())))?,
            tidy => {
                tidy.inspect(|_| say(format_args!("{} is not formatted", path.display())));
                is_clean = false;
            }
        }
    }
    if is_clean { Ok(()) } else { Err(Stopped::Rejected) }
}
