//! A thread that only sets an enum to constants, which its labels may then stand for.

use super::Generator;
use crate::generate::Draw;
use crate::shrink::statement;

/// The items that such a thread needs.
pub const ITEMS: &str = "enum Status { A, B, C }
module Rest(bool ?go) { pause; await(go); await(2); }
module Show(Status ?shown, bool ?go, Status !status) { status = shown; pause; await(go); pause; }
";

impl Generator<'_> {
    /// The thread that writes the output `status`.
    pub fn status(&mut self) -> String {
        let body = self.phases(3);
        if self.percent(70) {
            format!("loop {{\n{body}pause;\n}}\n")
        } else {
            format!("{{\n{body}}}\n")
        }
    }

    /// Statements that end in a step in which they write nothing.
    fn phases(&mut self, depth: u32) -> String {
        let phase = |this: &mut Self| {
            let value = this.pick(&["Status::A", "Status::B", "Status::C"]);
            let write = if this.percent(85) {
                format!("status = {value};\npause;\n")
            } else {
                String::new()
            };
            statement(&format!("{{\n{write}{}}}\n", this.phase(value, depth)))
        };
        (0..self.rng.u8(1..3)).map(|_| phase(self)).collect()
    }

    fn phase(&mut self, value: &str, depth: u32) -> String {
        let test = self.pick(&["go", "!go", "at < 2", "at == 8"]);
        let wait = self.pick(&[
            "Rest(go);",
            "await(go);",
            "await(3);",
            "await(20);",
            "{ await(go); || await(at == 0); }",
        ]);
        if depth == 0 {
            return format!("{wait}\n");
        }

        let body = format!("{{\n{}}}", self.phases(depth - 1));
        let immediate = self.pick(&["", "immediate "]);
        match self.rng.u8(..10) {
            0 => format!("{immediate}abort {body} when({test});\n"),
            1 => format!("weak {immediate}abort {body} when({test});\npause;\n"),
            2 => format!("{immediate}suspend {body} when({test});\n"),
            3 => format!("{body} || {wait}\n"),
            4 => format!("{body} && {wait}\npause;\n"),
            5 => format!("try(e) {{ {body} || {{ await({test}); throw(e); }} }} catch(e) pause;\n"),
            6 => format!("while({test}) {{ {body} pause; }}\n"),
            7 => format!("{immediate}during {wait} do status = {value};\n"),
            8 => format!("Show({value}, go, status);\nShow(Status::B, go, status);\n"),
            _ => format!("if({test}) {body} else {wait}\n"),
        }
    }
}
