//! Errors and warnings, from a process of their own: a proof may take seconds, and only a process can be
//! stopped at any moment.
//!
//! It reads the open documents as JSON, and writes a line of JSON whenever it has news of one.

use super::documents::{Document, texts};
use super::positions::Lines;
use crate::failure::{Failure, Outcome};
use lsp_server::{Connection, Message, Notification};
use lsp_types::notification::{Notification as _, PublishDiagnostics};
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString,
    PublishDiagnosticsParams, Uri,
};
use quartz_compiler::Session;
use quartz_compiler::check::Subject;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::source::{Source, SourceId, Span};
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread::JoinHandle;

/// The server's end.
pub struct Checker {
    send: Arc<dyn Fn(Message) + Send + Sync>,
    /// The process, and the thread that passes its news on.
    running: Option<(Child, JoinHandle<()>)>,
}

fn news(parameters: PublishDiagnosticsParams) -> Message {
    Notification::new(PublishDiagnostics::METHOD.to_owned(), parameters).into()
}

impl Checker {
    pub fn new(connection: &Connection) -> Self {
        let sender = connection.sender.clone();
        Self { send: Arc::new(move |message| _ = sender.send(message)), running: None }
    }

    /// Takes back what has been said of a document.
    pub fn clear(&mut self, uri: Uri) {
        self.stop();
        (self.send)(news(PublishDiagnosticsParams::new(uri, Vec::new(), None)));
    }

    pub fn restart(&mut self, documents: &[Document]) {
        self.stop();
        if let Err(cause) = self.start(documents) {
            crate::report::plain(
                None,
                &format!("the process that checks cannot be started: {cause}"),
                None,
            );
        }
    }

    fn start(&mut self, documents: &[Document]) -> io::Result<()> {
        let input = serde_json::to_vec(documents)?;
        let mut command = Command::new(std::env::current_exe()?);
        let mut child = command
            .args(["lsp", "--checker"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let (stdin, stdout) = (child.stdin.take(), child.stdout.take());

        let send = self.send.clone();
        let relay = std::thread::spawn(move || {
            // A failure here means that the process has been stopped.
            _ = stdin.map(|mut stdin| stdin.write_all(&input));
            let lines = stdout
                .into_iter()
                .flat_map(|stdout| BufReader::new(stdout).lines().map_while(Result::ok));
            lines
                .filter_map(|line| serde_json::from_str(&line).ok())
                .for_each(|parameters| send(news(parameters)));
        });
        self.running = Some((child, relay));
        Ok(())
    }

    /// No news of the old texts comes after this.
    fn stop(&mut self) {
        if let Some((mut child, relay)) = self.running.take() {
            _ = child.kill().and_then(|()| child.wait());
            _ = relay.join();
        }
    }
}

impl Drop for Checker {
    fn drop(&mut self) {
        self.stop();
    }
}

/// The other end. It reports the errors of names and types in all documents, and then what takes proofs.
pub fn serve() -> Outcome {
    let documents: Vec<Document> = serde_json::from_reader(io::stdin().lock())
        .map_err(|cause| Failure::Call(cause.to_string()))?;

    let mut checked = Vec::new();
    for document in &documents {
        let mut session =
            Session::of_edited(Source::of_file(&document.path, &*document.text), texts(&documents));
        let tops = session.tops();
        session.definitions(0);
        session.warn_of_items(&tops);

        let mut programs = Vec::new();
        for top in tops {
            let drivers = (0..session.module(&top).drivers.len()).map(Subject::Driver);
            for subject in top.exported.then_some(Subject::Module).into_iter().chain(drivers) {
                let (program, is_sound) = session.structure(&top, subject);
                if is_sound {
                    programs.push((top.clone(), subject, program));
                }
            }
            for subject in session.specifications(&top) {
                session.structure(&top, subject);
            }
        }
        publish(document, &session)?;
        checked.push((document, session, programs));
    }

    for (document, mut session, programs) in checked {
        for (top, subject, program) in programs {
            let known = session.errors.len() + session.warnings.len();
            if let Some(accepted) =
                session.accept(&top, &program).filter(|_| subject == Subject::Module)
            {
                if let Some(compiled) = accepted.compiled().filter(|_| top.options.verilog) {
                    session.verilog(&top, compiled);
                }
                session.warn_of_module(&top, &accepted);
            }
            if session.errors.len() + session.warnings.len() > known {
                publish(document, &session)?;
            }
        }
    }
    Ok(())
}

fn publish(document: &Document, session: &Session) -> Outcome {
    let lines = Lines::new(&document.text);
    let all = session
        .errors
        .iter()
        .chain(&session.warnings)
        .map(|own| translate(own, document, session, &lines));
    let parameters =
        PublishDiagnosticsParams::new(document.uri.clone(), all.collect(), Some(document.version));
    Ok(writeln!(io::stdout(), "{}", serde_json::to_string(&parameters).map_err(io::Error::from)?)?)
}

/// One in another file stands on the call that leads there, or else on the import.
fn translate(
    own: &Diagnostic,
    document: &Document,
    session: &Session,
    lines: &Lines<'_>,
) -> lsp_types::Diagnostic {
    let is_here = |span: &Span| span.source == SourceId(0);
    let spans = [own.span].into_iter().chain(own.related.iter().map(|(span, _)| *span));
    let anchor = session.units[0].anchors.get(own.span.source.index()).copied();
    let span = spans.chain(anchor).find(is_here).unwrap_or_default();

    let mut message = own.message.clone();
    if !is_here(&own.span) {
        message = format!("{}: {message}", session.sources.place(own.span));
    }
    let mut related = Vec::new();
    for (span, text) in &own.related {
        if is_here(span) {
            let location = Location::new(document.uri.clone(), lines.range(*span));
            related.push(DiagnosticRelatedInformation { location, message: text.clone() });
        } else {
            message += &format!("\n{}: {text}", session.sources.place(*span));
        }
    }
    message.extend(own.notes.iter().map(|note| format!("\nnote: {note}")));
    message.extend(own.help.iter().map(|help| format!("\nhelp: {help}")));

    lsp_types::Diagnostic {
        range: lines.range(span),
        severity: Some(if let Kind::Warning(_) = own.kind {
            DiagnosticSeverity::WARNING
        } else {
            DiagnosticSeverity::ERROR
        }),
        code: Some(NumberOrString::String(own.kind.to_string())),
        source: Some("quartz".into()),
        message,
        related_information: Some(related),
        ..Default::default()
    }
}
