//! The emulated board: its serial port, its memory through QEMU's test protocol, and its trace of instructions.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// The control register of the UART, which is 0 until the firmware has started that.
const UART_CONTROL: u32 = 0x4000_4008;
const POLLING: Duration = Duration::from_millis(10);
const MOST_POLLS: u32 = 3_000;

pub struct Board {
    qemu: Child,
    memory: BufReader<UnixStream>,
    counter: Option<JoinHandle<Counts>>,
}

/// The instructions from the first byte that the board has received. Those of the executor's own loop are left
/// out, because that spins in QEMU where a chip would sleep.
#[derive(Default)]
pub struct Counts {
    pub all: u64,
    /// Those in interrupt handlers.
    pub in_handlers: u64,
}

impl Board {
    /// The board, once its firmware listens, and its serial port.
    pub fn start(firmware: &Path, counts: bool) -> io::Result<(Board, UnixStream)> {
        let folder = tempfile::tempdir()?;
        let serial_path = folder.path().join("serial");
        let memory_path = folder.path().join("memory");
        let serial = UnixListener::bind(&serial_path)?;
        let memory = UnixListener::bind(&memory_path)?;

        let mut command = Command::new("qemu-system-arm");
        command.args([
            "-machine",
            "mps2-an385",
            "-nodefaults",
            "-display",
            "none",
            "-accel",
            "tcg",
        ]);
        command.arg("-serial").arg(format!("unix:{}", serial_path.display()));
        command
            .args(["-qtest-log", "none", "-qtest"])
            .arg(format!("unix:{}", memory_path.display()));
        command.arg("-kernel").arg(firmware).stdin(Stdio::null()).stderr(Stdio::piped());
        if counts {
            // Each instruction is then a block of its own, and gives a line.
            command.args(["-singlestep", "-d", "exec,nochain"]);
        }
        let mut qemu = command
            .spawn()
            .map_err(|error| io::Error::other(format!("cannot run qemu-system-arm: {error}")))?;

        let serial = accept(&serial, &mut qemu)?;
        let memory = BufReader::new(accept(&memory, &mut qemu)?);
        let trace = qemu.stderr.take_if(|_| counts);
        let counter = trace.map(|trace| thread::spawn(|| count(BufReader::new(trace))));
        let mut board = Board { qemu, memory, counter };

        for _ in 0..MOST_POLLS {
            if board.read(UART_CONTROL, 4)? != [0; 4] {
                return Ok((board, serial));
            }
            thread::sleep(POLLING);
        }
        Err(io::Error::other("the firmware does not start its UART"))
    }

    pub fn read(&mut self, address: u32, length: usize) -> io::Result<Vec<u8>> {
        if length == 0 {
            return Ok(Vec::new());
        }
        writeln!(self.memory.get_mut(), "read {address:#x} {length}")?;
        let mut answer = String::new();
        self.memory.read_line(&mut answer)?;

        let wrong = || io::Error::other(format!("QEMU answers {answer:?} to a read of memory"));
        let digits = answer.trim_end().strip_prefix("OK 0x").ok_or_else(wrong)?;
        let byte = |at: usize| u8::from_str_radix(digits.get(2 * at..2 * at + 2)?, 16).ok();
        (0..length).map(|at| byte(at).ok_or_else(wrong)).collect()
    }

    /// Ends QEMU, and gives the counts if they were asked for.
    pub fn stop(&mut self) -> io::Result<Option<Counts>> {
        self.qemu.kill()?;
        self.qemu.wait()?;
        Ok(self.counter.take().and_then(|counter| counter.join().ok()))
    }
}

impl Drop for Board {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}

/// Waits for `qemu` to connect, unless it ends instead.
fn accept(listener: &UnixListener, qemu: &mut Child) -> io::Result<UnixStream> {
    listener.set_nonblocking(true)?;
    while qemu.try_wait()?.is_none() {
        match listener.accept() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => thread::sleep(POLLING),
            other => {
                return other
                    .and_then(|(stream, _)| stream.set_nonblocking(false).map(|()| stream));
            }
        }
    }

    let mut message = String::new();
    qemu.stderr.take().map(|mut errors| errors.read_to_string(&mut message)).transpose()?;
    Err(io::Error::other(format!("QEMU has ended: {message}")))
}

/// Each line of the trace ends with the name of the function.
fn count(trace: impl BufRead) -> Counts {
    let mut counts = Counts::default();
    let mut has_begun = false;
    for line in trace.lines().map_while(Result::ok) {
        let change = match line.split(' ').next() {
            Some("Trace") => 1,
            // An interrupt has come before the instruction of the last line could run.
            Some("Stopped") => -1,
            _ => continue,
        };
        has_begun |= line.contains("on_received");
        if !has_begun || line.contains("Executor") {
            continue;
        }

        counts.all = counts.all.saturating_add_signed(change);
        if line.contains("on_received") || line.contains("DefaultHandler") {
            counts.in_handlers = counts.in_handlers.saturating_add_signed(change);
        }
    }
    counts
}
