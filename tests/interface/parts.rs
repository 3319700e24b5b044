//! Buffers, frames and functions in the state and at the ports.

use quartz_runtime::{FaultKind, quartz};

quartz! {
    pub struct Frame { pub length: u8, pub bytes: [u8; 30] }

    pub module Echo(event Option<Frame> ?heard, event Option<Frame> !said) {
        loop {
            await(let Some(frame) = heard);
            await(2);
            said = Some(Frame { length: min(frame.length, 30), ..frame });
        }
    }

    /// Too large to be unrolled for the proofs, and too large to be copied for `try_step`.
    pub module Log(event Option<u8> ?byte, u16 ?at, event u8 !found, u16 !total) {
        let mut bytes: [u8; 3000];
        let mut count: nat{3001} = 0;
        immediate always {
            if(let Some(new) = byte) { bytes[count] = new; count += 1; }
            found = bytes[at];
            total = (sum(i = 0 .. 2999) bytes[i]) % 65536;
        }
    }
}

#[test]
fn an_enum_carries_a_frame_of_more_than_128_bits() {
    let frame = Frame { length: 30, bytes: [7; 30] };
    let mut echo = Echo::new();
    let heard = [None, Some(Frame { length: 99, ..frame }), None, None, None];
    let said = heard.map(|heard| echo.step(&EchoInputs { heard }).said);
    assert_eq!(said, [None, None, None, Some(frame), None]);
}

#[test]
fn a_fault_takes_back_the_write_to_a_large_buffer() {
    let mut log = Log::new();
    assert_eq!(
        log.try_step(&LogInputs { byte: Some(5), at: 0 }),
        Ok(LogOutputs { found: 5, total: 5 })
    );

    let fault = log.try_step(&LogInputs { byte: Some(9), at: 3000 }).unwrap_err();
    assert_eq!(fault.kind(), FaultKind::Index);
    assert_eq!(
        log.try_step(&LogInputs { byte: None, at: 1 }),
        Ok(LogOutputs { found: 0, total: 5 })
    );
}
