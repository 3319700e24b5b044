use crate::contest::Contest;
use crate::workloads::button::{Button, ButtonInputs, ButtonOutputs};

const LONG: u8 = 50;
const GAP: u8 = 20;

pub fn enter(contest: &Contest<Button, ButtonInputs, ButtonOutputs>) {
    contest.enter("statig", with_statig::new, with_statig::step);
    contest.enter("smlang", with_smlang::new, with_smlang::step);
    super::enter_task::<with_async::Ports, _, _, _, _>(contest, with_async::task);
}

/// Neither statig nor smlang has parallel states, so their debouncer is plain Rust.
#[derive(Default)]
pub struct Debounce {
    level: bool,
    run: u8,
}

impl Debounce {
    fn step(&mut self, raw: bool) -> bool {
        let level = self.level;
        if raw == level {
            self.run = 0;
        } else if self.run < 3 {
            self.run += 1;
        } else {
            *self = Self { level: raw, run: 0 };
        }
        level
    }
}

mod with_statig {
    use super::{ButtonInputs, ButtonOutputs, Debounce, GAP, LONG};
    use statig::blocking::InitializedStateMachine;
    use statig::prelude::*;

    pub struct Gestures;

    #[state_machine(initial = "State::idle()")]
    impl Gestures {
        #[state]
        fn idle(event: &bool) -> Outcome<State> {
            if *event { Transition(State::pressed(LONG)) } else { Handled }
        }

        #[state]
        fn pressed(left: &mut u8, context: &mut ButtonOutputs, event: &bool) -> Outcome<State> {
            *left -= 1;
            context.long_press = *left == 0;
            match (context.long_press, *event) {
                (true, true) => Transition(State::release()),
                (true, false) => Transition(State::idle()),
                (false, true) => Handled,
                (false, false) => Transition(State::gap(GAP)),
            }
        }

        #[state]
        fn gap(left: &mut u8, context: &mut ButtonOutputs, event: &bool) -> Outcome<State> {
            *left -= 1;
            if *left == 0 {
                context.click = true;
                Transition(State::idle())
            } else if *event {
                context.double_click = true;
                Transition(State::release())
            } else {
                Handled
            }
        }

        #[state]
        fn release(event: &bool) -> Outcome<State> {
            if *event { Handled } else { Transition(State::idle()) }
        }
    }

    type Button = (Debounce, InitializedStateMachine<Gestures>);

    pub fn new() -> Button {
        let machine = Gestures.uninitialized_state_machine();
        (Debounce::default(), machine.init_with_context(&mut ButtonOutputs::default()))
    }

    pub fn step((debounce, machine): &mut Button, inputs: &ButtonInputs) -> ButtonOutputs {
        let mut outputs = ButtonOutputs::default();
        machine.handle_with_context(&debounce.step(inputs.contact), &mut outputs);
        outputs
    }
}

mod with_smlang {
    use super::{ButtonInputs, ButtonOutputs, Debounce, GAP, LONG};

    smlang::statemachine! {
        temporary_context: &mut ButtonOutputs,
        transitions: {
            *Idle + Down / time_press = Pressed,
            Pressed + Down [due] / long_press = Release,
            Pressed + Down / count,
            Pressed + Up [due] / long_press = Idle,
            Pressed + Up / time_gap = Gap,
            Gap + Down [due] / click = Idle,
            Gap + Down / double_click = Release,
            Gap + Up [due] / click = Idle,
            Gap + Up / count,
            Release + Up = Idle,
        }
    }

    pub struct Timer(u8);

    impl StateMachineContext for Timer {
        fn due(&self, _: &mut ButtonOutputs) -> Result<bool, ()> {
            Ok(self.0 == 1)
        }

        fn time_press(&mut self, _: &mut ButtonOutputs) -> Result<(), ()> {
            self.0 = LONG;
            Ok(())
        }

        fn time_gap(&mut self, _: &mut ButtonOutputs) -> Result<(), ()> {
            self.0 = GAP;
            Ok(())
        }

        fn count(&mut self, _: &mut ButtonOutputs) -> Result<(), ()> {
            self.0 -= 1;
            Ok(())
        }

        fn click(&mut self, outputs: &mut ButtonOutputs) -> Result<(), ()> {
            outputs.click = true;
            Ok(())
        }

        fn double_click(&mut self, outputs: &mut ButtonOutputs) -> Result<(), ()> {
            outputs.double_click = true;
            Ok(())
        }

        fn long_press(&mut self, outputs: &mut ButtonOutputs) -> Result<(), ()> {
            outputs.long_press = true;
            Ok(())
        }
    }

    type Button = (Debounce, StateMachine<Timer>);

    pub fn new() -> Button {
        (Debounce::default(), StateMachine::new(Timer(0)))
    }

    pub fn step((debounce, machine): &mut Button, inputs: &ButtonInputs) -> ButtonOutputs {
        let event = if debounce.step(inputs.contact) { Events::Down } else { Events::Up };
        let mut outputs = ButtonOutputs::default();
        // An error only says that no transition was taken.
        let _ = machine.process_event(&mut outputs, event);
        outputs
    }
}

mod with_async {
    use super::{ButtonInputs, ButtonOutputs, Debounce, GAP, LONG};
    use crate::rivals::{Wire, Wires, until};
    use embassy_futures::join::join;
    use embassy_futures::select::{Either, select};

    pub struct Ports {
        contact: Wire,
        down: Wire,
        click: Wire,
        double_click: Wire,
        long_press: Wire,
    }

    static PORTS: Ports = Ports {
        contact: Wire::new(),
        down: Wire::new(),
        click: Wire::new(),
        double_click: Wire::new(),
        long_press: Wire::new(),
    };

    impl Wires<ButtonInputs, ButtonOutputs> for Ports {
        fn write(inputs: &ButtonInputs) {
            PORTS.contact.set(inputs.contact);
            PORTS.click.set(false);
            PORTS.double_click.set(false);
            PORTS.long_press.set(false);
        }

        fn read() -> ButtonOutputs {
            ButtonOutputs {
                click: PORTS.click.get(),
                double_click: PORTS.double_click.get(),
                long_press: PORTS.long_press.get(),
            }
        }
    }

    fn steps(mut left: u8) -> impl Future<Output = ()> {
        until(move || {
            left -= 1;
            left == 0
        })
    }

    fn down() -> impl Future<Output = ()> {
        until(|| PORTS.down.get())
    }

    fn up() -> impl Future<Output = ()> {
        until(|| !PORTS.down.get())
    }

    async fn debounce() {
        let mut debounce = Debounce::default();
        loop {
            PORTS.down.set(debounce.step(PORTS.contact.get()));
            until(|| true).await;
        }
    }

    async fn gestures() {
        loop {
            down().await;
            if let Either::First(()) = select(steps(LONG), up()).await {
                PORTS.long_press.set(true);
                if PORTS.down.get() {
                    up().await;
                }
            } else if let Either::First(()) = select(steps(GAP), down()).await {
                PORTS.click.set(true);
            } else {
                PORTS.double_click.set(true);
                up().await;
            }
        }
    }

    pub fn task() -> impl Future {
        join(debounce(), gestures())
    }
}
