//! The event queue.

use quartz_runtime::EventQueue;

#[test]
fn every_event_of_concurrent_producers_arrives_in_order_or_is_counted() {
    const EACH: u32 = 20_000;
    static QUEUE: EventQueue<(usize, u32), 8> = EventQueue::new();
    let producers =
        [0, 1, 2].map(|id| std::thread::spawn(move || (0..EACH).for_each(|n| QUEUE.push((id, n)))));

    let (mut accounted, mut last) = (0, [None; 3]);
    loop {
        let finished = producers.iter().all(|producer| producer.is_finished());
        match QUEUE.pop() {
            Ok(Some((id, n))) => {
                assert!(last[id].replace(n) < Some(n));
                accounted += 1;
            }
            Ok(None) if finished => break,
            Ok(None) => std::thread::yield_now(),
            Err(overflow) => accounted += overflow.lost(),
        }
    }
    assert_eq!(accounted, 3 * EACH);
}

#[test]
fn a_flood_does_not_starve_the_reader() {
    let queue = EventQueue::<u8, 1>::new();
    let seen = [0, 10, 20, 30].map(|first| {
        (first..first + 3).for_each(|event| queue.push(event));
        queue.pop().map_err(|overflow| overflow.lost())
    });
    assert_eq!(seen, [Err(2), Ok(Some(0)), Err(5), Ok(Some(20))]);
}
