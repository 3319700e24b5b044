//! Charges a simulated vehicle, and prints what happens: `cargo run --example wallbox`.

mod site;

use site::Site;

quartz_runtime::quartz! {
    include "examples/wallbox/Wallbox.qrz";
}

/// The wall charger's period is 10 ms.
const STEPS_PER_SECOND: u32 = 100;

/// What the wall charger lets the outside see.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Event {
    Phase(Phase),
    /// The current that the vehicle may draw, in tenths of an ampere.
    Offer(u16),
    /// What the back end is sent after the session.
    Bill(Record),
}

/// The events of one visit, each with its second.
fn session() -> Vec<(u32, Event)> {
    let mut wallbox = Wallbox::new();
    let mut site = Site::default();
    let mut outputs = WallboxOutputs::default();
    let mut log = Vec::new();

    for step in 0..(site::DEPARTURE + 10) * STEPS_PER_SECOND {
        let before = outputs;
        outputs = wallbox.step(&site.react(step, &before));

        let second = step / STEPS_PER_SECOND;
        if step == 0 || outputs.phase != before.phase {
            log.push((second, Event::Phase(outputs.phase)));
        }
        if site::offer(outputs.pilot) != site::offer(before.pilot) {
            log.push((second, Event::Offer(site::offer(outputs.pilot))));
        }
        log.extend(outputs.send.map(|record| (second, Event::Bill(record))));
    }
    log
}

fn main() {
    for (second, event) in session() {
        print!("{:2}:{:02}  ", second / 60, second % 60);
        match event {
            Event::Phase(phase) => println!("{phase:?}"),
            Event::Offer(deciamps) => println!("offers {:.1} A", f32::from(deciamps) / 10.0),
            Event::Bill(Record { card, watt_hours, minutes }) => {
                println!("bills card {card} for {watt_hours} Wh in {minutes} min");
            }
        }
    }
}

#[test]
fn the_vehicle_is_charged_and_its_card_is_billed_once() {
    let mut phases = Vec::new();
    let mut bills = Vec::new();
    for (_, event) in session() {
        match event {
            Event::Phase(phase) => phases.push(phase),
            Event::Offer(_) => {}
            Event::Bill(record) => bills.push(record),
        }
    }

    let waiting = Phase::Paused(Hold::Vehicle);
    let arrival = [Phase::Booting, Phase::Idle, Phase::Plugged, Phase::Starting, waiting];
    assert_eq!(phases, [&arrival[..], &[Phase::Charging, waiting, Phase::Idle]].concat());

    // Three phases of 16 A at 230 V give 1,840 Wh in ten minutes, and the offer starts lower.
    let [bill] = bills[..] else { panic!("the bills are {bills:?}") };
    assert_eq!(bill.card, site::CARD);
    assert!((1700..1840).contains(&bill.watt_hours), "{bill:?}");
}
