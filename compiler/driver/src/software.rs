//! The choice of the way to Rust: straight from the structured program, or else by its guarded actions.

use crate::{Accepted, Compiled, Session, Top};
use quartz_codegen::passes::{self, Backend, Sabotage};
use quartz_codegen::rust::{Inner, Nameable, StateForm, Surroundings, Syntax};
use quartz_codegen::software::{self, Controller, Listing, QuietPorts, Remaining, Request};
use quartz_ir::source::Span;
use quartz_ir::{structured, typed};
use std::borrow::Cow;

impl Compiled {
    fn remaining(&self) -> Remaining {
        let mut remaining = Remaining::default();
        for check in &self.machine.checks {
            for (site, _) in &check.cases {
                remaining.faults.insert((site.span, site.kind));
                let declaration = site.var.map(|var| self.program.vars[var].span);
                remaining.conflicts.extend(declaration.zip(check.rivals));
            }
        }
        remaining
    }
}

impl Session {
    /// The typed code for `program`, if it has any that suits the attributes of `top`.
    pub(crate) fn admitted(
        &self,
        top: &Top,
        program: &structured::Program,
        proved: Option<&Remaining>,
        listing: Option<&mut Listing>,
    ) -> Result<Controller, &'static str> {
        let form = self.state_form(top, program.driver);
        let keeps_numbers = form == StateForm::Flat;
        let request =
            Request { goal: top.options.optimize, proved, keeps_numbers, sources: &self.sources };
        let controller = software::controller(program, &request, listing)?;
        if form.admits(&controller) {
            Ok(controller)
        } else {
            Err("what its attributes ask of its fields")
        }
    }

    /// The typed code for `compiled`, which is `top` or a test of it, if it can be made from the structured
    /// program. Otherwise words that can follow "because of". `listing` gets the forms on the way.
    pub fn direct_controller(
        &self,
        top: &Top,
        compiled: &Compiled,
        mut listing: Option<&mut Listing>,
    ) -> Result<Controller, &'static str> {
        let structure = compiled.program.structure.as_ref().ok_or("its errors")?;

        // The code is the same, whether or not something else has needed the proofs.
        match self.controller_by_shape(top, structure, listing.as_deref_mut()) {
            Some(controller) => Ok(controller),
            None => self.admitted(top, structure, Some(&compiled.remaining()), listing),
        }
    }

    /// The typed code for `accepted`, by whichever way it takes.
    pub fn controller<'a>(&self, top: &Top, accepted: &'a Accepted) -> Cow<'a, Controller> {
        match accepted {
            Accepted::Proved(compiled) => Cow::Owned(self.controller_with(top, compiled, None)),
            Accepted::ByShape { controller, .. } => Cow::Borrowed(controller),
        }
    }

    /// The same for `compiled`, with the fault that a test asks for.
    pub(crate) fn controller_with(
        &self,
        top: &Top,
        compiled: &Compiled,
        sabotage: Option<Sabotage>,
    ) -> Controller {
        let mut listing = sabotage.map(|sabotage| Listing::default().with(sabotage));
        self.direct_controller(top, compiled, listing.as_mut()).unwrap_or_else(|_| {
            let mut listing = sabotage.map(|sabotage| passes::Listing::default().with(sabotage));
            let schedule = compiled.schedule(Backend::Rust, listing.as_mut());
            software::of_schedule(&compiled.program, &schedule, &self.sources)
        })
    }

    /// The forms on the direct way to typed code, as far as that gets, and what keeps it from its end.
    pub(crate) fn direct_listing(
        &self,
        top: &Top,
        accepted: &Accepted,
    ) -> (Listing, Result<(), &'static str>) {
        let mut listing = Listing::default();
        let outcome = match (accepted, &accepted.program().structure) {
            (Accepted::Proved(compiled), _) => {
                self.direct_controller(top, compiled, Some(&mut listing))
            }
            (Accepted::ByShape { .. }, Some(whole)) => {
                self.admitted(top, whole, None, Some(&mut listing))
            }
            (Accepted::ByShape { .. }, None) => Err("its errors"),
        };
        (listing, outcome.map(|_| ()))
    }

    /// The step after each pass on its way to Rust, as text.
    pub fn rust_passes(&self, top: &Top, accepted: &Accepted) -> String {
        let (direct, outcome) = self.direct_listing(top, accepted);
        let (Err(reason), Some(compiled)) = (outcome, accepted.compiled()) else {
            return direct.to_string();
        };

        let scheduled = compiled.passes(Backend::Rust, passes::Listing::default());
        let name = &top.name;
        format!(
            "// `{name}` goes by way of its guarded actions, because of {reason}.\n\n{direct}{scheduled}"
        )
    }

    /// The types of a test have none of the module's attributes.
    fn state_form(&self, top: &Top, driver: Option<Span>) -> StateForm {
        if driver.is_some() { StateForm::Any } else { StateForm::of(&top.header, &self.sources) }
    }

    /// The structs and enums that the block of `top` declares, unless an attribute may change or remove one.
    fn nameable(&mut self, top: &Top) -> Nameable {
        let mut nameable = Nameable::default();
        for definition in self.definitions(top.unit) {
            if let Syntax::Type(item) = &definition.syntax
                && !definition.is_imported
                && !definition.is_mirror()
                && item
                    .header
                    .attributes
                    .iter()
                    .all(|own| ["doc", "derive", "allow"].contains(&own.name.as_str()))
            {
                nameable.insert(item.name.span, definition.checked.ty);
            }
        }
        nameable
    }

    /// What the ports of `program` are to the async runner, if that can drive it.
    fn quiet_ports(&self, top: &Top, program: &typed::Program) -> Option<QuietPorts> {
        let devices: Vec<Span> = self.module(top).devices().map(|port| port.name.span).collect();
        if devices.is_empty() || top.options.period.is_none() || program.driver.is_some() {
            return None;
        }
        Some(QuietPorts {
            events: program.ports(true).map(|port| program.is_event(port)).collect(),
            orders: program.ports(false).map(|port| devices.contains(&port.span)).collect(),
        })
    }

    /// The text of the step of `accepted`, which is `top` or a test of it.
    pub(crate) fn inner(&mut self, top: &Top, accepted: &Accepted) -> Inner {
        let mut controller = self.controller(top, accepted);
        let program = accepted.program();
        if let Some(ports) = self.quiet_ports(top, program) {
            software::add_quiet_walk(controller.to_mut(), &ports);
        }
        let nameable = &self.nameable(top);
        let form = self.state_form(top, program.driver);
        Inner::new(&controller, Surroundings { program, sources: &self.sources, nameable, form })
    }
}
