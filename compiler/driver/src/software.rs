//! The choice of the way to Rust: straight from the structured program, or else by its guarded actions.

use crate::{Compiled, Session, Top};
use quartz_codegen::passes::{self, Backend, Sabotage};
use quartz_codegen::rust::{Item, Nameable, StateForm, Surroundings, Syntax};
use quartz_codegen::software::{self, Controller, Listing, Remaining, Request};
use quartz_ir::typed::Program;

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
    /// The typed code for `compiled`, which is `top` or a test of it, if it can be made from the structured
    /// program. Otherwise words that can follow "because of". `listing` gets the forms on the way.
    pub fn direct_controller(
        &self,
        top: &Top,
        compiled: &Compiled,
        listing: Option<&mut Listing>,
    ) -> Result<Controller, &'static str> {
        let structure = compiled.program.structure.as_ref().ok_or("its errors")?;
        let proved = compiled.remaining();
        let request =
            Request { goal: top.options.optimize, proved: Some(&proved), sources: &self.sources };
        let controller = software::controller(structure, &request, listing)?;
        let is_admitted = self.state_form(top, &compiled.program).admits(&controller);
        if is_admitted { Ok(controller) } else { Err("what its attributes ask of its fields") }
    }

    /// The typed code for `compiled`, by whichever way it takes.
    pub fn controller(&self, top: &Top, compiled: &Compiled) -> Controller {
        self.controller_with(top, compiled, None)
    }

    /// The same with the fault that a test asks for.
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

    /// The step after each pass on its way to Rust, as text.
    pub fn rust_passes(&self, top: &Top, compiled: &Compiled) -> String {
        let mut direct = Listing::default();
        let Err(reason) = self.direct_controller(top, compiled, Some(&mut direct)) else {
            return direct.to_string();
        };

        let scheduled = compiled.passes(Backend::Rust, passes::Listing::default());
        let name = &top.name;
        format!(
            "// `{name}` goes by way of its guarded actions, because of {reason}.\n\n{direct}{scheduled}"
        )
    }

    /// The types of a test have none of the module's attributes.
    fn state_form(&self, top: &Top, program: &Program) -> StateForm {
        if program.driver.is_some() {
            StateForm::Any
        } else {
            StateForm::of(&top.header, &self.sources)
        }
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

    /// The private Rust type for `program`, which is `top` or a test of it.
    pub(crate) fn bare_item(
        &mut self,
        top: &Top,
        program: &Program,
        controller: Option<&Controller>,
    ) -> Item {
        let nameable = &self.nameable(top);
        let form = self.state_form(top, program);
        Item::new(controller, Surroundings { program, sources: &self.sources, nameable, form })
    }
}
