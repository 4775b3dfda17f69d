//! Bytes as hexadecimal text.

use super::{Error, ErrorKind, Result, Runtime};

/// Ends in a zero byte, as a C string does.
pub fn encode(bytes: &[u8], runtime: &Runtime) -> Result<Vec<u8>> {
    let mut text = runtime.with_capacity(2 * bytes.len() + 1)?;
    let digit = |nibble: u8| b"0123456789ABCDEF"[usize::from(nibble)];
    runtime
        .extend(&mut text, bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]))?;
    text.push(0);
    Ok(text)
}

/// `what` names the value in an error.
pub fn decode(text: &[u8], what: &str, runtime: &Runtime) -> Result<Vec<u8>> {
    let text = text.trim_ascii();
    let digit = |offset: usize| {
        text.get(offset).and_then(|&byte| char::from(byte).to_digit(16)).ok_or_else(|| {
            let message =
                format!("invalid {what}: expected a hexadecimal digit at offset {offset}");
            Error::new(
                ErrorKind::MalformedText,
                message,
                "Pass the text that the value was printed as.",
            )
        })
    };
    runtime.try_collect(
        (0..text.len())
            .step_by(2)
            .map(|offset| Ok((digit(offset)? << 4 | digit(offset + 1)?) as u8)),
    )
}
