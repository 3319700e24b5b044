use crate::contest::Contest;
use crate::workloads::abro::{Abro, AbroInputs, AbroOutputs};

pub fn enter(contest: &Contest<Abro, AbroInputs, AbroOutputs>) {
    contest.enter("statig", with_statig::new, with_statig::step);
    contest.enter("smlang", with_smlang::new, with_smlang::step);
    super::enter_task::<with_async::Ports, _, _, _, _>(contest, with_async::task);
}

mod with_statig {
    use super::{AbroInputs, AbroOutputs};
    use statig::blocking::InitializedStateMachine;
    use statig::prelude::*;

    pub struct Abro;

    #[state_machine(initial = "State::start()")]
    impl Abro {
        #[state]
        fn start() -> Outcome<State> {
            Transition(State::both())
        }

        #[state]
        fn both(context: &mut AbroOutputs, event: &AbroInputs) -> Outcome<State> {
            match (event.r, event.a, event.b) {
                (true, _, _) | (false, false, false) => Handled,
                (false, true, false) => Transition(State::only_b()),
                (false, false, true) => Transition(State::only_a()),
                (false, true, true) => emit(context),
            }
        }

        #[state]
        fn only_a(context: &mut AbroOutputs, event: &AbroInputs) -> Outcome<State> {
            last(context, event.r, event.a)
        }

        #[state]
        fn only_b(context: &mut AbroOutputs, event: &AbroInputs) -> Outcome<State> {
            last(context, event.r, event.b)
        }

        #[state]
        fn done(event: &AbroInputs) -> Outcome<State> {
            if event.r { Transition(State::both()) } else { Handled }
        }
    }

    fn last(outputs: &mut AbroOutputs, reset: bool, awaited: bool) -> Outcome<State> {
        match (reset, awaited) {
            (true, _) => Transition(State::both()),
            (false, true) => emit(outputs),
            (false, false) => Handled,
        }
    }

    fn emit(outputs: &mut AbroOutputs) -> Outcome<State> {
        outputs.o = true;
        Transition(State::done())
    }

    pub fn new() -> InitializedStateMachine<Abro> {
        Abro.uninitialized_state_machine().init_with_context(&mut AbroOutputs::default())
    }

    pub fn step(machine: &mut InitializedStateMachine<Abro>, inputs: &AbroInputs) -> AbroOutputs {
        let mut outputs = AbroOutputs::default();
        machine.handle_with_context(inputs, &mut outputs);
        outputs
    }
}

mod with_smlang {
    use super::{AbroInputs, AbroOutputs};

    smlang::statemachine! {
        temporary_context: &mut AbroOutputs,
        transitions: {
            *Start + Tick(&'a AbroInputs) = Both,
            Both + Tick(&'a AbroInputs) [!r && a && b] / emit = Done,
            Both + Tick(&'a AbroInputs) [!r && a] = OnlyB,
            Both + Tick(&'a AbroInputs) [!r && b] = OnlyA,
            OnlyA | OnlyB | Done + Tick(&'a AbroInputs) [r] = Both,
            OnlyA + Tick(&'a AbroInputs) [a] / emit = Done,
            OnlyB + Tick(&'a AbroInputs) [b] / emit = Done,
        }
    }

    pub struct Abro;

    impl StateMachineContext for Abro {
        fn a(&self, _: &mut AbroOutputs, inputs: &AbroInputs) -> Result<bool, ()> {
            Ok(inputs.a)
        }

        fn b(&self, _: &mut AbroOutputs, inputs: &AbroInputs) -> Result<bool, ()> {
            Ok(inputs.b)
        }

        fn r(&self, _: &mut AbroOutputs, inputs: &AbroInputs) -> Result<bool, ()> {
            Ok(inputs.r)
        }

        fn emit(&mut self, outputs: &mut AbroOutputs, _: &AbroInputs) -> Result<(), ()> {
            outputs.o = true;
            Ok(())
        }
    }

    pub fn new() -> StateMachine<Abro> {
        StateMachine::new(Abro)
    }

    pub fn step(machine: &mut StateMachine<Abro>, inputs: &AbroInputs) -> AbroOutputs {
        let mut outputs = AbroOutputs::default();
        // An error only says that no transition was taken.
        let _ = machine.process_event(&mut outputs, Events::Tick(inputs));
        outputs
    }
}

mod with_async {
    use super::{AbroInputs, AbroOutputs};
    use crate::rivals::{Wire, Wires, until};
    use embassy_futures::{join::join, select::select};

    pub struct Ports {
        a: Wire,
        b: Wire,
        r: Wire,
        o: Wire,
    }

    static PORTS: Ports = Ports { a: Wire::new(), b: Wire::new(), r: Wire::new(), o: Wire::new() };

    impl Wires<AbroInputs, AbroOutputs> for Ports {
        fn write(inputs: &AbroInputs) {
            PORTS.a.set(inputs.a);
            PORTS.b.set(inputs.b);
            PORTS.r.set(inputs.r);
            PORTS.o.set(false);
        }

        fn read() -> AbroOutputs {
            AbroOutputs { o: PORTS.o.get() }
        }
    }

    pub async fn task() {
        loop {
            select(until(|| PORTS.r.get()), async {
                join(until(|| PORTS.a.get()), until(|| PORTS.b.get())).await;
                PORTS.o.set(true);
                core::future::pending::<()>().await;
            })
            .await;
        }
    }
}
