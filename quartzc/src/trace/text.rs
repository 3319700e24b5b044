//! A file's bytes in; out, a stream without UTF-16 in which every line ends with one `\n`.

use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, Cursor, Read};

/// Decodes `file` as it is read. Bytes that are not UTF-8 pass, since a title may hold them.
pub fn open(mut file: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    file.by_ref().take(2).read_to_end(&mut start)?;
    let missing_mark: &[u8] = match start[..] {
        [1..=255, 0] => b"\xFF\xFE",
        [0, 1..=255] => b"\xFE\xFF",
        _ => b"",
    };
    let marked = missing_mark.chain(Cursor::new(start)).chain(file);
    let text = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(marked);
    Ok(LineEnds { text, last: b'\n' })
}

/// The `csv` crate reads all three line ends, but counts lines rightly only for `\n`.
struct LineEnds<R> {
    text: R,
    last: u8,
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.text.read(buffer)?;
            if read == 0 {
                if buffer.is_empty() || matches!(self.last, b'\n' | b'\r') {
                    return Ok(0);
                }
                (buffer[0], self.last) = (b'\n', b'\n');
                return Ok(1);
            }
            let mut kept = 0;
            for at in 0..read {
                let byte = buffer[at];
                if (self.last, byte) != (b'\r', b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.last = byte;
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
