//! The Rust types of modules with results and devices.

quartz_runtime::quartz! {
    /// A radio.
    #[derive(Eq, Hash)]
    pub trait Radio {
        async fn send(&mut self, byte: u8);
        async fn receive(&mut self) -> u8;
    }

    pub module Ping(impl Radio radio, u8 !answer) {
        loop {
            radio.send(7).await;
            select { await(3) => nothing; let byte = radio.receive().await => answer = byte; }
        }
    }

    pub module Sum(u8 ?term) -> u16 {
        let first = term;
        pause;
        return first + term;
    }

    // These are private, and their names are those that the generated code could have used.
    trait Link { async fn perform(&mut self, device: [u8; 256], r#type: bool) -> [u8; 256]; }

    #[quartz(period = "1us")]
    module Relay(impl Link r#ref) {
        let mut frame = r#ref.perform([0; 256], true).await;
        loop { frame[0] = 1; frame = r#ref.perform(frame, false).await; }
    }
    drivenby { pause; ref_reply = Some(LinkReply::Perform([2; 256])); assert(ref_call != None); }
}

#[test]
fn a_device_is_three_ports() {
    let send = Some(RadioCall::Send { byte: 7 });
    let receive = Some(RadioCall::Receive);
    let steps = [
        (None, send, false, 0),
        (Some(RadioReply::Receive(1)), None, false, 0),
        (Some(RadioReply::Send), receive, false, 0),
        (None, None, false, 0),
        (None, None, false, 0),
        (None, send, true, 0),
        (Some(RadioReply::Send), receive, false, 0),
        (Some(RadioReply::Receive(9)), send, false, 9),
    ];

    let mut ping = Ping::new();
    for (radio_reply, radio_call, radio_cancel, answer) in steps {
        assert_eq!(
            ping.step(&PingInputs { radio_reply }),
            PingOutputs { radio_call, radio_cancel, answer }
        );
    }
    assert_eq!(std::collections::HashSet::from([send, receive, send]).len(), 2);
}

#[test]
fn a_result_is_the_last_output() {
    let mut sum = Sum::new();
    let results = [200, 100, 0].map(|term| sum.step(&SumInputs { term }).result);
    assert_eq!(results, [None, Some(300), None]);
}

#[test]
fn a_variable_has_the_type_of_the_result_that_it_starts_from() {
    assert!(size_of::<Relay>() <= 257);
}
