//! `linc build`: everything is made first, and only then is anything written.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use linc_driver::{Disk, holds, write_together};
use linc_lang::Host;

use crate::arguments::Build;
use crate::outputs::{Output, outputs};
use crate::project::{Compiled, Project};
use crate::{Outcome, Stopped, depfile, print, say, trouble};

pub fn build(arguments: &Build) -> Outcome {
    let mut project = Project::load(&arguments.sources)?;
    let compiled = project.compile()?;
    let mut outputs = outputs(arguments, &mut project, &compiled)?;

    let read = project.build.db.files();
    let inputs: Vec<&Path> = read.iter().map(|file| file.path(&project.build.db).as_path()).collect();
    let written = outputs.iter().map(|output| &output.path);
    let targets: Vec<&Path> = arguments.depfile.iter().chain(written).map(PathBuf::as_path).collect();
    let in_use = identities(&inputs, &targets)?;
    let obsolete = obsolete_files(arguments, &in_use);
    let rule = match &arguments.depfile {
        Some(path) => Some(Output { path: path.clone(), text: depfile::rule(&targets, &inputs)? }),
        None => None,
    };

    outputs.retain(|output| !holds(&output.path, output.text.as_bytes()));
    if arguments.check {
        outputs.iter().for_each(|output| say(format_args!("{} is missing or stale", output.path.display())));
        obsolete.iter().for_each(|path| say(format_args!("{} is no longer built", path.display())));
        return if outputs.is_empty() && obsolete.is_empty() { Ok(()) } else { Err(Stopped::Rejected) };
    }
    // The rule goes last: while it is old, make runs the build again.
    outputs.extend(rule);
    let files: Vec<(&Path, &[u8])> =
        outputs.iter().map(|output| (output.path.as_path(), output.text.as_bytes())).collect();
    write_together(&files).map_err(|(path, error)| trouble(format!("write {}", path.display()))(error))?;
    for path in obsolete {
        std::fs::remove_file(&path).map_err(trouble(format!("delete {}", path.display())))?;
    }
    if arguments.quiet { Ok(()) } else { print(&summaries(&compiled)) }
}

fn summaries(compiled: &[Compiled]) -> String {
    let width = compiled.iter().map(|compiled| compiled.declaration.name.len()).max().unwrap_or(0);
    let line =
        |compiled: &Compiled| format!("{:width$}  {}\n", compiled.declaration.name, compiled.hardware().summary());
    compiled.iter().map(line).collect()
}

/// Every file that the build reads or writes. A target must be none of the others.
fn identities(inputs: &[&Path], targets: &[&Path]) -> Outcome<HashSet<PathBuf>> {
    let mut taken: HashSet<PathBuf> = inputs.iter().map(|path| Disk.identity(path)).collect();
    match targets.iter().find(|path| !taken.insert(Disk.identity(path))) {
        Some(path) => Err(Stopped::Trouble(format!(
            "{} would overwrite an input or another output: rename one, or use another -o",
            path.display()
        ))),
        None => Ok(taken),
    }
}

/// Under `--prune`: what the last build wrote into the output folder, and this one neither reads nor writes.
fn obsolete_files(arguments: &Build, in_use: &HashSet<PathBuf>) -> Vec<PathBuf> {
    let last_rule = arguments.depfile.as_ref().filter(|_| arguments.prune).and_then(|path| Disk.read(path).ok());
    let Some(last_rule) = last_rule else { return Vec::new() };
    let last_rule = String::from_utf8_lossy(&last_rule);
    let present = arguments.output.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut obsolete: Vec<PathBuf> = present
        .filter(|path| !in_use.contains(&Disk.identity(path)) && depfile::has_target(&last_rule, path))
        .collect();
    obsolete.sort();
    obsolete
}
