//! A serial echo for the iCEstick. Running it prints the Verilog; `build` makes the bitstream.

quartz_runtime::quartz! {
    /// The clock cycles of one bit: 12 MHz over 115,200 baud.
    pub macro BIT = 104;

    /// Sends back each byte that arrives, and shows its low bits.
    #[quartz(verilog)]
    module Echo(bool ?rx, !tx, bv{5} !leds) {
        event received;
        bv{8} last;
        Receive(rx, received, last);
        || {
            tx = true;
            loop {
                await(received);
                leds = last{4:0};
                Send(last, tx);
            }
        }
    }

    module Receive(bool ?rx, event !received, bv{8} !data) {
        loop {
            bv{8} shift;
            nat{9} count;
            await(!rx);
            await(BIT / 2);
            do {
                await(BIT - 1);
                next(shift) = rx @ shift{7:1};
                next(count) = count + 1;
                pause;
            } while(count < 8);
            await(BIT);
            if rx { data = shift; emit(received); } else { await(rx); }
        }
    }

    /// Ends as the stop bit begins: the next byte cannot have arrived before that bit is over.
    module Send(bv{8} ?data, bool !tx) {
        bv{8} shift;
        nat{9} count;
        shift = data;
        tx = false;
        await(BIT);
        do {
            tx = shift{0};
            next(shift) = false @ shift{7:1};
            next(count) = count + 1;
            await(BIT);
        } while(count < 8);
        tx = true;
    }
}

fn main() {
    print!("{}", Echo::VERILOG);
}

#[test]
fn bytes_sent_back_to_back_come_back() {
    let bit = BIT as usize;
    let frame = |byte: u8| (0..10).map(move |i| (0x200 | u16::from(byte) << 1) >> i & 1 == 1);
    let levels = [true].into_iter().chain(b"Qz\x00\xff!".iter().flat_map(|&byte| frame(byte)));
    let levels = levels.chain([true; 12]).flat_map(|level| vec![level; bit]);

    let mut echo = Echo::new();
    let outputs: Vec<_> = levels.map(|rx| echo.step(&EchoInputs { rx })).collect();

    let (mut bytes, mut time) = (Vec::new(), 0);
    while let Some(idle) = outputs[time..].iter().position(|outputs| !outputs.tx) {
        let middle = |i: usize| outputs[time + idle + i * bit + bit / 2].tx;
        assert!(middle(9), "the stop bit is missing");
        bytes.push((0..8).map(|i| u8::from(middle(i + 1)) << i).sum::<u8>());
        time += idle + 9 * bit + bit / 2;
    }
    assert_eq!(bytes, b"Qz\x00\xff!");
    assert_eq!(outputs.last().unwrap().leds, b'!' & 0x1f);
}
