//! Functions and `impl`s. They are Rust, so `rustfmt` lays them out.

use super::layout::INDENT;
use super::whole;
use super::writer::Printer;
use quartz_compiler::source::Span;
use quartz_compiler::syntax::lexer::lex;
use std::io::Write;
use std::process::{Command, Stdio};

impl Printer<'_> {
    /// The item at `span`, with the comments inside it. Where `rustfmt` is missing or fails, it stays as written.
    pub fn rust_item(&mut self, span: Span) {
        let written = self.written(span);
        let laid_out = laid_out(written, self.margin / INDENT)
            .filter(|new| comments(new) == comments(written));
        self.text(laid_out.unwrap_or_else(|| written.to_owned()));
        self.drop_comments_in(span);
    }
}

fn comments(text: &str) -> Vec<&str> {
    lex(text, whole(text))
        .comments
        .iter()
        .map(|span| text[span.start as usize..span.end as usize].trim_end())
        .collect()
}

/// `item` as it would stand inside this many modules, without the indentation of its first line.
fn laid_out(item: &str, depth: usize) -> Option<String> {
    let text = format!("{}{item}\n{}", "mod m {\n".repeat(depth), "}\n".repeat(depth));
    let mut rustfmt = Command::new(std::env::var_os("RUSTFMT").unwrap_or("rustfmt".into()))
        .args(["--edition", "2024", "--config", "hard_tabs=false,tab_spaces=4,newline_style=Unix"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .ok()?;
    // It reads all of its input before it writes.
    let is_written = rustfmt.stdin.take()?.write_all(text.as_bytes()).is_ok();
    let output =
        rustfmt.wait_with_output().ok().filter(|output| is_written && output.status.success())?;

    let output = String::from_utf8(output.stdout).ok()?;
    let lines: Vec<&str> = output.lines().collect();
    Some(lines.get(depth..lines.len().checked_sub(depth)?)?.join("\n").trim_start().to_owned())
}
