//! The files that `--emit` asks for, as text.

use std::path::PathBuf;

use linc_emit::{Bench, Hardware, WIDEST_C_WORD};
use linc_lang::{Code, Diagnostic, File};
use rayon::prelude::*;

use crate::arguments::{Build, Emit};
use crate::project::{Compiled, Project};
use crate::{Outcome, filelist};

pub struct Output {
    pub path: PathBuf,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Hdl {
    Verilog,
    Vhdl,
}

impl Hdl {
    fn extension(self) -> &'static str {
        match self {
            Self::Verilog => "v",
            Self::Vhdl => "vhd",
        }
    }
}

pub fn outputs(arguments: &Build, project: &mut Project, compiled: &[Compiled]) -> Outcome<Vec<Output>> {
    let made: Vec<_> = compiled.par_iter().map(|compiled| arguments.operator_files(compiled.hardware())).collect();
    let mut outputs = Vec::new();
    let mut refusals = Vec::new();
    for (compiled, made) in compiled.iter().zip(made) {
        let item = &compiled.operator.item;
        let name = linc_lang::lowered(&project.build.db, item.file).get(item).map(|lowered| lowered.spans[0]);
        match made {
            Ok(files) => outputs.extend(files),
            Err(reason) => refusals.push(Diagnostic::new(Code::Limit, item.file, name.unwrap_or_default(), reason)),
        }
    }
    project.report(&refusals)?;
    for &file in &project.build.files {
        outputs.extend(arguments.source_files(project, file, compiled)?);
    }
    Ok(outputs)
}

impl Build {
    fn emits(&self, kind: Emit) -> bool {
        self.emit.contains(&kind)
    }

    fn file(&self, stem: &str, extension: &str, text: String) -> Output {
        Output { path: self.output.join(format!("{stem}.{extension}")), text }
    }

    /// A file list needs some HDL, so it brings Verilog where none is named.
    fn languages(&self) -> Vec<Hdl> {
        let mut languages = Vec::new();
        if self.emits(Emit::Verilog) || self.emits(Emit::Filelist) && !self.emits(Emit::Vhdl) {
            languages.push(Hdl::Verilog);
        }
        if self.emits(Emit::Vhdl) {
            languages.push(Hdl::Vhdl);
        }
        languages
    }

    fn with_timescale(&self, verilog: String) -> String {
        match &self.timescale {
            Some(timescale) => format!("`timescale {timescale}\n\n{verilog}"),
            None => verilog,
        }
    }

    /// The error says why one of them cannot be made.
    fn operator_files(&self, hardware: Hardware) -> Result<Vec<Output>, String> {
        let name = &hardware.declaration.name;
        let languages = self.languages();
        let mut files = Vec::new();
        for &language in &languages {
            let text = match language {
                Hdl::Verilog => self.with_timescale(linc_emit::verilog(hardware)),
                Hdl::Vhdl => linc_emit::vhdl(hardware),
            };
            files.push(self.file(name, language.extension(), text));
        }
        if self.emits(Emit::Testbench) {
            let bench = Bench::new(hardware)?;
            let languages = if languages.is_empty() { vec![Hdl::Verilog, Hdl::Vhdl] } else { languages };
            for language in languages {
                let text = match language {
                    Hdl::Verilog => self.with_timescale(bench.verilog()),
                    Hdl::Vhdl => bench.vhdl(),
                };
                files.push(self.file(bench.top(), language.extension(), text));
            }
        }
        if self.emits(Emit::Include) {
            files.push(self.file(name, "vh", linc_emit::verilog_include(hardware)));
        }
        if self.emits(Emit::C) {
            let too_wide = format!(
                "this operator has a word beyond the C model's limit of {WIDEST_C_WORD} bits; the Python model has none"
            );
            files.push(self.file(name, "h", linc_emit::c_model(hardware).ok_or(too_wide)?));
        }
        if self.emits(Emit::Python) {
            files.push(self.file(name, "py", linc_emit::python_model(hardware)));
        }
        Ok(files)
    }

    fn source_files(&self, project: &Project, file: File, compiled: &[Compiled]) -> Outcome<Vec<Output>> {
        let stem = file.path(&project.build.db).file_stem().unwrap_or_default().to_string_lossy();
        let own = compiled.iter().filter(|compiled| compiled.operator.item.file == file);
        let modules: Vec<Hardware> = own.map(Compiled::hardware).collect();
        let mut files = Vec::new();
        if self.emits(Emit::Json) {
            files.push(self.file(&stem, "json", linc_emit::json_report(&modules)));
        }
        if self.emits(Emit::Html) {
            files.push(self.file(&stem, "html", linc_emit::page(&stem, &modules)));
        }
        if self.emits(Emit::Filelist) {
            // One list with both languages would define every module twice.
            for (language, extension) in self.languages().into_iter().zip(["f", "vhd.f"]) {
                let path = |hardware: &Hardware| {
                    self.output.join(format!("{}.{}", hardware.declaration.name, language.extension()))
                };
                let paths: Vec<PathBuf> = modules.iter().map(path).collect();
                files.push(self.file(&stem, extension, filelist::text(&paths)?));
            }
        }
        Ok(files)
    }
}
