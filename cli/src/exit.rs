//! How a command's result becomes the process's exit status.

use std::{fmt, process::ExitCode};

use crate::terminal;

/// How a command ended, if no error ended it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success,
    /// Some build failed or was cancelled. The others have been delivered.
    BuildsFailed,
    /// By the signal with this number.
    Interrupted(u8),
}

/// An error in the command's arguments, as opposed to one met while carrying it out.
#[derive(Debug)]
struct WrongCall(String);

impl fmt::Display for WrongCall {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for WrongCall {}

pub(crate) fn wrong_call(message: impl fmt::Display) -> anyhow::Error {
    WrongCall(message.to_string()).into()
}

pub(crate) fn code(result: anyhow::Result<Exit>) -> ExitCode {
    ExitCode::from(match result {
        Ok(Exit::Success) => 0,
        Ok(Exit::BuildsFailed) => 1,
        Ok(Exit::Interrupted(signal)) => 128 + signal,
        Err(error) => {
            terminal::note(&format!("error: {}", chain(&error)));
            if error.is::<WrongCall>() { 2 } else { 1 }
        }
    })
}

/// The error and its causes, leaving out those that it quotes already.
fn chain(error: &anyhow::Error) -> String {
    error.chain().skip(1).fold(error.to_string(), |text, cause| {
        let cause = cause.to_string();
        if text.contains(&cause) { text } else { format!("{text}: {cause}") }
    })
}
