//! `quartzc lsp`: a language server for `.qrz` files, on standard input and output.
//!
//! A request is answered from the syntax trees, which are made anew for it. Errors and warnings come from
//! another process, which the next edit ends.

mod analysis;
mod checker;
mod completion;
mod documents;
mod hover;
mod navigation;
mod positions;
mod rename;
mod repair;

use crate::failure::{Failure, Outcome};
use crate::printer;
use checker::Checker;
use documents::Documents;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as note, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CompletionOptions, DocumentFormattingParams, OneOf, RenameOptions, ServerCapabilities,
    TextDocumentSyncKind, TextDocumentSyncOptions, TextEdit,
};
use quartz_compiler::source::Span;
use serde_json::Value;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Serve an editor, on standard input and output
#[derive(clap::Args)]
pub struct Args {
    /// Changes nothing; some editors pass it
    #[arg(long)]
    stdio: bool,
    /// Be the process that checks the texts on standard input
    #[arg(long, hide = true)]
    checker: bool,
}

/// The result of a request, or for the user the reason why there is none.
type Answer<T> = Result<T, String>;

pub fn run(args: &Args) -> Outcome {
    if args.checker {
        return checker::serve();
    }

    let (connection, threads) = Connection::stdio();
    let capabilities = serde_json::to_value(capabilities()).expect("they are plain data");
    let parameters = connection.initialize(capabilities).map_err(broken)?;
    let server =
        Server { documents: Documents::new(&parameters), checker: Checker::new(&connection) };
    server.serve(connection)?;
    Ok(threads.join()?)
}

fn broken(cause: impl std::fmt::Display) -> Failure {
    Failure::Call(format!("the editor does not keep to the protocol: {cause}"))
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".into(), ":".into()]),
            ..Default::default()
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}

struct Server {
    documents: Documents,
    checker: Checker,
}

impl Server {
    fn serve(mut self, connection: Connection) -> Outcome {
        for message in &connection.receiver {
            match message {
                Message::Request(request)
                    if connection.handle_shutdown(&request).map_err(broken)? =>
                {
                    return Ok(());
                }
                Message::Request(request) => {
                    connection.sender.send(self.answer(request).into()).map_err(broken)?
                }
                Message::Notification(notification)
                    if notification.method == note::Exit::METHOD =>
                {
                    break;
                }
                Message::Notification(notification) => _ = self.take_note(notification),
                Message::Response(_) => {}
            }
        }
        Err(broken("it has left without `shutdown`"))
    }

    fn answer(&self, request: Request) -> Response {
        match request.method.as_str() {
            request::HoverRequest::METHOD => {
                self.call::<request::HoverRequest>(request, hover::hover)
            }
            request::GotoDefinition::METHOD => {
                self.call::<request::GotoDefinition>(request, navigation::definition)
            }
            request::References::METHOD => {
                self.call::<request::References>(request, navigation::references)
            }
            request::DocumentSymbolRequest::METHOD => {
                self.call::<request::DocumentSymbolRequest>(request, navigation::outline)
            }
            request::PrepareRenameRequest::METHOD => {
                self.call::<request::PrepareRenameRequest>(request, rename::prepare)
            }
            request::Rename::METHOD => self.call::<request::Rename>(request, rename::rename),
            request::Completion::METHOD => {
                self.call::<request::Completion>(request, completion::complete)
            }
            request::Formatting::METHOD => self.call::<request::Formatting>(request, format),
            other => Response::new_err(
                request.id,
                ErrorCode::MethodNotFound as i32,
                format!("`{other}` is not supported"),
            ),
        }
    }

    fn call<R: request::Request>(
        &self,
        request: Request,
        handler: fn(&Documents, R::Params) -> Answer<R::Result>,
    ) -> Response {
        let fail = |code: i64, message: String| {
            Response::new_err(request.id.clone(), code as i32, message)
        };
        let parameters = match serde_json::from_value(request.params) {
            Ok(parameters) => parameters,
            Err(cause) => return fail(ErrorCode::InvalidParams as i64, cause.to_string()),
        };
        match catch_unwind(AssertUnwindSafe(|| handler(&self.documents, parameters))) {
            Ok(Ok(result)) => Response::new_ok(request.id, result),
            Ok(Err(reason)) => fail(lsp_types::error_codes::REQUEST_FAILED, reason),
            Err(_) => fail(ErrorCode::InternalError as i64, "this is a bug in quartzc".into()),
        }
    }

    /// None if the notification is malformed, or of no concern.
    fn take_note(&mut self, Notification { method, params }: Notification) -> Option<()> {
        fn read<N: note::Notification>(parameters: Value) -> Option<N::Params> {
            serde_json::from_value(parameters).ok()
        }
        match method.as_str() {
            note::DidOpenTextDocument::METHOD => {
                let document = read::<note::DidOpenTextDocument>(params)?.text_document;
                self.documents.set(document.uri, document.version, &document.text);
            }
            note::DidChangeTextDocument::METHOD => {
                let change = read::<note::DidChangeTextDocument>(params)?;
                let document = change.text_document;
                self.documents.set(
                    document.uri,
                    document.version,
                    &change.content_changes.last()?.text,
                );
            }
            note::DidCloseTextDocument::METHOD => {
                let uri = read::<note::DidCloseTextDocument>(params)?.text_document.uri;
                self.documents.close(&uri);
                self.checker.clear(uri);
            }
            note::DidSaveTextDocument::METHOD | note::DidChangeWatchedFiles::METHOD => {}
            _ => return None,
        }
        self.checker.restart(self.documents.open());
        Some(())
    }
}

/// A text with a syntax error stays as it is.
fn format(
    documents: &Documents,
    parameters: DocumentFormattingParams,
) -> Answer<Option<Vec<TextEdit>>> {
    let document = documents.get(&parameters.text_document.uri)?;
    let whole = Span { end: document.text.len() as u32, ..Span::default() };
    let Ok(text) = printer::format(&document.text, whole, 0) else { return Ok(None) };
    if text == document.text {
        return Ok(Some(Vec::new()));
    }

    let new_text = if document.has_crlf { text.replace('\n', "\r\n") } else { text };
    Ok(Some(vec![TextEdit { range: positions::Lines::new(&document.text).range(whole), new_text }]))
}
