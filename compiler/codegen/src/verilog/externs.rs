//! Extern functions, as instances of the modules of their names.

use super::enums::Direction;
use super::keywords::identifier;
use super::{Signal, Writer};
use quartz_ir::expr::Id;
use quartz_ir::function::{Access, Callee, Invocation, Part};
use quartz_ir::typed::Type;

/// The types of the output ports of `callee`: its result, or each component of that, and then what it changes.
fn results_of(callee: &Callee) -> Vec<&Type> {
    let own = if let Type::Tuple(parts) = &callee.result {
        parts
    } else {
        std::slice::from_ref(&callee.result)
    };
    let changed =
        callee.parameters.iter().filter(|own| own.access == Access::Mutable).map(|own| &own.ty);
    own.iter().chain(changed).filter(|ty| ty.size() > 0).collect()
}

impl Writer<'_> {
    /// The scalar `id` of what `call` gives. The ports of its instance are the operands in order, and last
    /// the results. Each is packed as a port of the module is.
    pub(super) fn instance(&mut self, call: Invocation, id: Id) -> Signal {
        let callee = &self.program.callees[call.callee];
        let Part::Scalar(position) = call.part else {
            unreachable!("an extern function has no fault")
        };

        let mut scalars = self.graph()[id].args[1..].iter();
        let mut inputs = Vec::new();
        for ty in callee.operand_types().iter().filter(|ty| ty.size() > 0) {
            let bits = |(single, &scalar): (&Type, &Id)| {
                let bits = self.at(scalar, single.width());
                self.through_port(single.as_enum(), Direction::Out, bits)
            };
            let mut parts: Vec<String> =
                ty.singles().into_iter().zip(&mut scalars).map(bits).collect();
            parts.reverse();
            inputs.push(if parts.len() == 1 {
                parts.remove(0)
            } else {
                format!("{{{}}}", parts.join(", "))
            });
        }

        let wires = self.result_wires(callee, inputs);
        let mut singles = Vec::new();
        for (ty, wire) in results_of(callee).into_iter().zip(&wires) {
            let mut low = 0;
            for single in ty.singles() {
                singles.push((single, wire, low));
                low += single.width();
            }
        }

        let (single, wire, low) = singles[position as usize];
        let (width, signed) =
            (single.width(), single.scalar().is_some_and(|scalar| scalar.is_signed()));
        let bits =
            if width == wire.width { wire.name.clone() } else { self.bits(wire, low, width) };
        let code = self.through_port(single.as_enum(), Direction::In, bits);
        if code == wire.name {
            return Signal { name: code, width, signed };
        }
        if width == wire.width {
            self.read.insert(wire.name.clone());
        }
        self.temporary(&code, width, signed)
    }

    /// The outputs of the one instance of `callee` that has these `inputs`.
    fn result_wires(&mut self, callee: &Callee, inputs: Vec<String>) -> Vec<Signal> {
        let key = (callee.name.clone(), inputs);
        if let Some(wires) = self.result_wires.get(&key) {
            return wires.clone();
        }

        let mut wires = Vec::new();
        for ty in results_of(callee) {
            let name = self.fresh(&format!("{}_result", callee.name));
            self.declarations.line(format!("wire [{}:0] {name};", ty.width() - 1));
            self.all.push(name.clone());
            wires.push(Signal { name, width: ty.width(), signed: false });
        }
        let ports: Vec<&str> =
            key.1.iter().chain(wires.iter().map(|wire| &wire.name)).map(String::as_str).collect();
        let instance = self.fresh(&format!("{}_call", callee.name));
        self.instances.push(format!(
            "{} {instance}({});",
            identifier(&callee.name),
            ports.join(", ")
        ));
        self.result_wires.insert(key, wires.clone());
        wires
    }
}
