//! Programs with the shape of real controllers: many threads, calls, replicated modules and timers.
//!
//! Two rules keep them free of cycles and conflicts. The threads are drawn in an order, and each
//! reads the immediate writes only of those before it, except right before a pause. Each variable
//! that holds a value has one writing thread, which pauses between two writes.

mod call;
mod expression;
mod preemption;
mod scope;
mod statement;

use crate::generate::Draw;
use crate::shrink::{self, optional};
use call::Callee;
use fastrand::Rng;
use scope::{Array, Readable, Scope, Sort, Target, Timing};

/// The type of every number, and its bound.
const NUMBER: &str = "nat{8}";
const BOUND: u32 = 8;

struct Generator<'r> {
    rng: &'r mut Rng,
    scope: Scope,
    /// The modules so far. Each may call those before it.
    callees: Vec<Callee>,
    /// The length of every array, and so the number of a replicated thread's copies.
    copies: u32,
    /// Whether a condition may now and then break the order of the threads. The cycles that this
    /// makes are mostly harmless, but need a proof.
    reckless: bool,
    names: u32,
}

/// A thread of the top module, by the variables that it writes.
struct Thread {
    /// Whether it is a `for ... do ||`. All its variables are arrays then, with an element a copy.
    replicated: bool,
    variables: Vec<Variable>,
}

struct Variable {
    name: String,
    sort: Sort,
    event: bool,
    timing: Timing,
}

/// The marked text of a program whose first module is `Top`.
pub fn program(rng: &mut Rng) -> String {
    let copies = rng.u32(2..=5);
    let reckless = rng.u8(..8) == 0;
    let scope = Scope::default();
    Generator { rng, scope, callees: Vec::new(), copies, reckless, names: 0 }.top()
}

impl Draw for Generator<'_> {
    fn rng(&mut self) -> &mut Rng {
        self.rng
    }
}

impl Generator<'_> {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn top(&mut self) -> String {
        let mut modules = String::new();
        for _ in 0..self.rng.u32(2..=4) {
            modules += &optional(&self.callee());
        }

        let mut early = Readable::default();
        let mut ports = self.inputs(&mut early);
        let mut late = Readable::default();
        let mut locals = String::new();
        let threads: Vec<Thread> = (0..self.rng.u32(6..=10)).map(|_| self.thread()).collect();
        for thread in &threads {
            for variable in &thread.variables {
                let declaration = self.declaration(variable, thread.replicated);
                if self.percent(85) {
                    ports += &optional(&format!(", {declaration}"));
                } else {
                    locals += &optional(&format!("{declaration};\n"));
                }
            }
            thread.publish(Timing::Delayed, &mut early);
            thread.publish(Timing::Immediate, &mut late);
        }

        let mut bodies = Vec::new();
        for thread in &threads {
            self.scope = Scope { early: early.clone(), late: late.clone(), ..Scope::default() };
            self.scope.sinks.push("alarm".to_owned());
            if self.percent(30) {
                // It stands in many of this thread's states, and reads what other threads write.
                let repeated = format!("({} ^ {})", self.condition(), self.condition());
                self.read_often(&repeated, Sort::Flag);
            }
            bodies.push(shrink::statement(&self.body(thread)));
            thread.publish(Timing::Immediate, &mut early);
        }

        // The compiler has to find the order again.
        self.rng.shuffle(&mut bodies);
        let mut body = format!("{{\n{}}}\n", bodies[0]);
        for other in &bodies[1..] {
            body += &optional(&format!("|| {{\n{other}}}\n"));
        }
        format!("pub module Top({ports}, event !alarm) {{\n{locals}{body}}}\n{modules}")
    }

    /// The input ports, which are added to `readable`.
    fn inputs(&mut self, readable: &mut Readable) -> String {
        let mut ports = String::from("event ?go");
        readable.add("go", Sort::Flag);

        let flags = vec![Sort::Flag; self.rng.usize(2..=4)];
        let numbers = vec![Sort::Number; self.rng.usize(1..=2)];
        for sort in [flags, numbers].concat() {
            let name = self.name("i");
            ports += &optional(&format!(", {} ?{name}", sort.type_name()));
            readable.add(&name, sort);
        }

        ports += &optional(&format!(", [{}]bool ?keys", self.copies));
        readable.arrays.push(Array { name: "keys".to_owned(), sort: Sort::Flag });
        ports
    }

    fn thread(&mut self) -> Thread {
        let mut variables = Vec::new();
        for position in 0..self.rng.u32(2..=3) {
            let sort = if position == 0 || self.percent(35) { Sort::Flag } else { Sort::Number };
            let event = position == 0 || self.percent(25);
            let delayed = self.percent(if event { 20 } else { 60 });
            let timing = if delayed { Timing::Delayed } else { Timing::Immediate };
            let name = self.name(if event { "e" } else { "m" });
            variables.push(Variable { name, sort, event, timing });
        }
        Thread { replicated: self.percent(20), variables }
    }

    fn declaration(&self, variable: &Variable, replicated: bool) -> String {
        let storage = if variable.event { "event " } else { "" };
        let length = if replicated { format!("[{}]", self.copies) } else { String::new() };
        format!("{storage}{length}{} {}", variable.sort.type_name(), variable.name)
    }

    fn body(&mut self, thread: &Thread) -> String {
        if thread.replicated && self.percent(80) {
            return self.replicated(thread);
        }

        // A single thread writes its arrays at an index that is known only at run time.
        for variable in &thread.variables {
            let mut place = variable.name.clone();
            if thread.replicated {
                place += &format!("[{} % {}]", self.plain_number(), self.copies);
            }
            self.scope.targets.push(variable.target(place));
        }
        let size = self.pick(&[1, 2, 2, 3, 4, 7]);
        self.forever(size)
    }

    fn replicated(&mut self, thread: &Thread) -> String {
        let copies = self.copies;
        let last = copies - 1;

        let mut own = Readable::default();
        own.add("keys[k]", Sort::Flag);
        if self.percent(30) {
            own.add("k", Sort::Number);
        }
        for variable in &thread.variables {
            let name = &variable.name;
            self.scope.targets.push(variable.target(format!("{name}[k]")));

            let reads_neighbour = self.percent(25);
            if variable.timing == Timing::Delayed {
                own.add(&format!("{name}[k]"), variable.sort);
                if reads_neighbour {
                    own.add(&format!("{name}[(k + 1) % {copies}]"), variable.sort);
                }
            } else if reads_neighbour && variable.sort == Sort::Flag {
                // A chain from each copy to the next, within a step.
                own.add(&format!("(k > 0 & {name}[(k + {last}) % {copies}])"), Sort::Flag);
            }
        }
        self.scope.early.favour(&own);

        let copy = if self.percent(50) {
            format!("loop {{\n{}{}}}\n", self.call(), self.settle())
        } else {
            let size = self.rng.u32(1..=3);
            self.forever(size)
        };
        format!("for(k = 0 .. {last}) do || {{\n{copy}}}\n")
    }
}

impl Thread {
    /// Adds the variables that are written with `timing` to `readable`.
    fn publish(&self, timing: Timing, readable: &mut Readable) {
        for variable in self.variables.iter().filter(|variable| variable.timing == timing) {
            if self.replicated {
                readable.arrays.push(Array { name: variable.name.clone(), sort: variable.sort });
            } else {
                readable.add(&variable.name, variable.sort);
            }
        }
    }
}

impl Variable {
    fn target(&self, place: String) -> Target {
        let signal = self.event && self.sort == Sort::Flag;
        Target { place, sort: self.sort, timing: self.timing, signal }
    }
}
