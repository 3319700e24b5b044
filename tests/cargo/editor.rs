//! A block in a real rust-analyzer.

use crate::Crate;
use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

const SOURCE: &str = "\
mod kitchen {
    quartz_runtime::quartz! {
        import Beside;
        import parts.Below;
        pub macro LIMIT = 100;
        pub fn half(whole: u8) -> u8 { let part = whole / 2; part }
        #[quartz(verilog)]
        pub module Kettle(
            /// Pressed by the cook.
            event ?start,
            nat{WIDE} ?celsius,
            nat{TALL} !level
        ) {
            await(start);
            if(celsius < LIMIT) level = 1;
        }
        drivenby { emit(start); }
    }
}

fn main() {
    let inputs = kitchen::KettleInputs::default();
    let outputs = kitchen::Kettle::new().step(&inputs);
    let _ = (inputs.start, inputs.celsius, outputs.level, kitchen::LIMIT, kitchen::half(4));
}
";

/// Where scripts/setup installs the server and the sources of `core`.
const DEBIAN_SERVER: &str = "/usr/bin/rust-analyzer";
const DEBIAN_SOURCES: &str = "/usr/lib/rustlib/src/rust/library";

struct Editor {
    server: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    count: i32,
    document: Value,
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

impl Editor {
    /// Starts the server in `folder`, and waits until it has built the macro.
    fn open(folder: &Path) -> Editor {
        let is_debian = Path::new(DEBIAN_SERVER).exists();
        let mut server = Command::new(if is_debian { DEBIAN_SERVER } else { "rust-analyzer" })
            .current_dir(folder)
            .env("CARGO_TARGET_DIR", folder.with_file_name("target"))
            .env_remove("OUT_DIR")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let root = format!("file://{}", folder.display());
        let mut editor = Editor {
            requests: server.stdin.take().unwrap(),
            replies: BufReader::new(server.stdout.take().unwrap()),
            server,
            count: 0,
            document: json!({ "uri": format!("{root}/src/main.rs") }),
        };

        let options = json!({
            "cachePriming": { "enable": false },
            "cargo": { "sysrootSrc": is_debian.then_some(DEBIAN_SOURCES) },
            "checkOnSave": false,
        });
        let capabilities = json!({ "experimental": { "serverStatusNotification": true } });
        editor.request(
            "initialize",
            json!({ "rootUri": root, "capabilities": capabilities, "initializationOptions": options }),
        );
        editor.send(Notification::new("initialized".into(), json!({})).into());

        loop {
            if let Message::Notification(Notification { params, .. }) = editor.receive()
                && params["quiescent"] == true
            {
                return editor;
            }
        }
    }

    fn send(&mut self, message: Message) {
        message.write(&mut self.requests).unwrap();
    }

    fn receive(&mut self) -> Message {
        let message = Message::read(&mut self.replies).unwrap().expect("the server has ended");
        if let Message::Request(request) = &message {
            self.send(Response::new_ok(request.id.clone(), Value::Null).into());
        }
        message
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        self.send(Request::new(self.count.into(), method.into(), &params).into());
        loop {
            let Message::Response(response) = self.receive() else { continue };
            let response = serde_json::to_value(response).unwrap();
            if response["error"]["code"] == lsp_server::ErrorCode::ContentModified as i32 {
                return self.request(method, params);
            }
            assert!(response["error"].is_null(), "{method}: {response}");
            return response["result"].clone();
        }
    }

    /// Asks `textDocument/question` about a [`position`].
    fn ask(&mut self, question: &str, position: Value) -> Value {
        let params =
            json!({ "textDocument": self.document, "position": position, "newName": "go" });
        self.request(&format!("textDocument/{question}"), params)
    }
}

/// The place in the source where `after` follows `before`.
fn position(before: &str, after: &str) -> Value {
    let offset = SOURCE.find(&format!("{before}{after}")).unwrap() + before.len();
    let lines: Vec<&str> = SOURCE[..offset].split('\n').collect();
    json!({ "line": lines.len() - 1, "character": lines[lines.len() - 1].len() })
}

#[test]
#[ignore = "needs rust-analyzer: run scripts/test"]
fn an_editor_follows_names_into_the_block_and_finds_its_imports() {
    let package = Crate::new("in_editor").with_out_dir();
    package
        .write("src/main.rs", SOURCE)
        .write("src/Beside.qrz", "macro WIDE = 1000;")
        .write("src/decoy/mod.rs", "quartz_runtime::quartz! { import Beside; module Kettle() {} }")
        .write("src/decoy/Beside.qrz", "macro WIDE = 2;")
        .write("parts/Below.qrz", "macro TALL = 100000;");
    package.cargo(&["check"]).unwrap();
    let mut editor = Editor::open(&package.0);

    let start = position("inputs.", "start");
    for (used, declared) in [
        (start.clone(), position("?", "start")),
        (position("await(", "start"), position("?", "start")),
        (position("outputs.", "level"), position("!", "level")),
        (position("kitchen::", "Kettle::"), position("module ", "Kettle")),
        (position("kitchen::", "KettleInputs"), position("module ", "Kettle")),
        (position("kitchen::", "LIMIT"), position("macro ", "LIMIT")),
        (position("kitchen::", "half"), position("fn ", "half")),
        (position("= ", "whole"), position("half(", "whole")),
    ] {
        let found = editor.ask("definition", used.clone());
        assert_eq!(found[0]["range"]["start"], declared, "from {used}: {found}");
    }

    // The last two types come from the imported files.
    for (used, part) in [
        (start.clone(), "Pressed by the cook."),
        (position("; ", "part }"), "part: u8"),
        (position("inputs.", "celsius"), "celsius: u16"),
        (position("outputs.", "level"), "level: u32"),
    ] {
        let hover = editor.ask("hover", used).to_string().replace("::core::primitive::", "");
        assert!(hover.contains(part), "{hover}");
    }

    let renaming = editor.ask("rename", start.clone());
    let edits = renaming["documentChanges"][0]["edits"].as_array().unwrap();
    let places: Vec<Value> = edits.iter().map(|edit| edit["range"]["start"].clone()).collect();
    let in_block = ["?", "await(", "emit("].map(|before| position(before, "start"));
    assert_eq!(places, [&in_block[..], &[start]].concat());
}
