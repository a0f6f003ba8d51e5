//! `linc build`: everything is made first, and only then is anything written.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use linc_emit::{Bench, WIDEST_C_WORD};
use linc_host::{Disk, Staged, holds};
use linc_lang::{Code, Diagnostic, Host};
use rayon::prelude::*;

use crate::arguments::{Build, Emit};
use crate::project::{Compiled, Project};
use crate::{Outcome, Stopped, depfile, print, say, trouble};

pub fn build(arguments: &Build) -> Outcome {
    let mut project = Project::load(&arguments.sources)?;
    let compiled = project.compile()?;
    let made: Vec<_> = compiled.par_iter().map(|compiled| operator_files(arguments, compiled)).collect();
    let refusal = |(compiled, made): (&Compiled, &Result<_, String>)| {
        let item = &compiled.operator.item;
        Some(Diagnostic::new(
            Code::Limit,
            item.file,
            linc_lang::lowered(&project.db, item.file).get(item)?.spans[0],
            made.as_ref().err()?,
        ))
    };
    let refusals: Vec<Diagnostic> = compiled.iter().zip(&made).filter_map(refusal).collect();
    project.report(&refusals)?;
    let files = made.into_iter().flatten().flatten().chain(source_files(arguments, &project, &compiled));
    let mut outputs: Vec<(PathBuf, String)> = files.map(|(name, text)| (arguments.output.join(name), text)).collect();

    let read = project.db.files();
    let inputs: Vec<&Path> = read.iter().map(|file| file.path(&project.db).as_path()).collect();
    let targets: Vec<&Path> =
        arguments.depfile.iter().chain(outputs.iter().map(|output| &output.0)).map(PathBuf::as_path).collect();
    refuse_collisions(&inputs, &targets)?;
    let rule =
        arguments.depfile.as_ref().map(|path| Ok((path.clone(), depfile::rule(&targets, &inputs)?))).transpose()?;
    outputs.retain(|(path, text)| !holds(path, text.as_bytes()));
    if arguments.check {
        outputs.iter().for_each(|(path, _)| say(format_args!("{} is missing or stale", path.display())));
        return if outputs.is_empty() { Ok(()) } else { Err(Stopped::Rejected) };
    }
    // The rule goes last: while it is old, make runs the build again.
    outputs.extend(rule);
    let failed = |path: &Path| trouble(format!("write {}", path.display()));
    let staged: Vec<Staged> = outputs
        .iter()
        .map(|(path, text)| Staged::new(path, text.as_bytes()).map_err(failed(path)))
        .collect::<Outcome<_>>()?;
    staged.into_iter().zip(&outputs).try_for_each(|(staged, (path, _))| staged.commit().map_err(failed(path)))?;

    let width = compiled.iter().map(|compiled| compiled.declaration.name.len()).max().unwrap_or(0);
    let summary =
        |compiled: &Compiled| format!("{:width$}  {}\n", compiled.declaration.name, compiled.design().summary());
    print(&compiled.iter().filter(|_| !arguments.quiet).map(summary).collect::<String>())
}

fn refuse_collisions(inputs: &[&Path], targets: &[&Path]) -> Outcome {
    let mut taken: HashSet<PathBuf> = inputs.iter().map(|path| Disk.identity(path)).collect();
    match targets.iter().find(|path| !taken.insert(Disk.identity(path))) {
        Some(path) => Err(Stopped::Trouble(format!(
            "{} would overwrite an input or another output: rename one, or use another -o",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// The HDL's extensions. A file list needs some, so it brings Verilog where none is named.
fn languages(emit: &[Emit]) -> Vec<&'static str> {
    let has_verilog = emit.contains(&Emit::Verilog) || emit.contains(&Emit::Filelist) && !emit.contains(&Emit::Vhdl);
    has_verilog.then_some("v").into_iter().chain(emit.contains(&Emit::Vhdl).then_some("vhd")).collect()
}

/// Names and texts, or why one cannot be made.
fn operator_files(arguments: &Build, compiled: &Compiled) -> Result<Vec<(String, String)>, String> {
    let (design, name, languages) = (compiled.design(), &compiled.declaration.name, languages(&arguments.emit));
    let hdl = |extension: &&str| {
        (
            format!("{name}.{extension}"),
            if *extension == "v" { linc_emit::verilog(design) } else { linc_emit::vhdl(design) },
        )
    };
    let mut files: Vec<(String, String)> = languages.iter().map(hdl).collect();
    if arguments.emit.contains(&Emit::Testbench) {
        let bench = Bench::new(design).map_err(|_| "working out this test bench passes the limit on steps")?;
        for extension in
            ["v", "vhd"].into_iter().filter(|extension| languages.is_empty() || languages.contains(extension))
        {
            files.push((
                format!("{}.{extension}", bench.top()),
                if extension == "v" { bench.verilog() } else { bench.vhdl() },
            ));
        }
    }
    if arguments.emit.contains(&Emit::C) {
        let too_wide = || {
            format!(
                "this operator has a word past the C model's limit of {WIDEST_C_WORD} bits; the Python model has none"
            )
        };
        files.push((format!("{name}.h"), linc_emit::c_model(design).ok_or_else(too_wide)?));
    }
    files.extend(
        arguments.emit.contains(&Emit::Python).then(|| (format!("{name}.py"), linc_emit::python_model(design))),
    );
    Ok(files)
}

fn source_files(arguments: &Build, project: &Project, compiled: &[Compiled]) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for &file in &project.files {
        let stem = file.path(&project.db).file_stem().unwrap_or_default().to_string_lossy();
        let designs: Vec<_> =
            compiled.iter().filter(|compiled| compiled.operator.item.file == file).map(Compiled::design).collect();
        let list = || {
            let names = languages(&arguments.emit).into_iter().flat_map(|extension| {
                designs.iter().map(move |design| format!("{}.{extension}", design.declaration.name))
            });
            names.map(|name| format!("{}\n", arguments.output.join(name).display())).collect()
        };
        let kinds: [(Emit, &str, &dyn Fn() -> String); 3] = [
            (Emit::Json, "json", &|| linc_emit::json_report(&designs)),
            (Emit::Html, "html", &|| linc_emit::page(&stem, &designs)),
            (Emit::Filelist, "f", &list),
        ];
        files.extend(
            kinds
                .iter()
                .filter(|kind| arguments.emit.contains(&kind.0))
                .map(|(_, extension, text)| (format!("{stem}.{extension}"), text())),
        );
    }
    files
}
