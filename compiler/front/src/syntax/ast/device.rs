//! A `trait`, and the two enums that it stands for.

use super::{
    Attribute, Definition, Field, Fields, Header, Name, Type, TypeItem, TypeKind, Variant,
};
use quartz_ir::source::Span;
use quartz_ir::typed::Style;

/// `trait name { methods }`: a kind of device.
#[derive(Clone, Debug)]
pub struct Trait {
    pub header: Header,
    pub name: Name,
    pub methods: Vec<DeviceMethod>,
    /// From the keyword on.
    pub span: Span,
}

/// `async fn name(&mut self, parameters) -> result;`.
#[derive(Clone, Debug)]
pub struct DeviceMethod {
    pub attributes: Vec<Attribute>,
    pub name: Name,
    pub parameters: Vec<Field>,
    pub result: Option<Type>,
    pub span: Span,
}

impl DeviceMethod {
    /// What the enums call it: `read_block` is `ReadBlock`.
    pub fn variant_name(&self) -> Name {
        let capitalized = |word: &str| {
            let (first, rest) = word.split_at(word.len().min(1));
            first.to_ascii_uppercase() + rest
        };
        Name { text: self.name.text.split('_').map(capitalized).collect(), span: self.name.span }
    }

    fn variant(&self, style: Style, list: Vec<Field>) -> Variant {
        let style = if list.is_empty() { Style::Unit } else { style };
        let docs = self.attributes.iter().filter(|attribute| attribute.name == "doc");
        Variant {
            attributes: docs.cloned().collect(),
            name: self.variant_name(),
            fields: Fields { style, list, span: self.span },
            discriminant: None,
        }
    }

    fn reply(&self) -> Variant {
        let is_unit = |ty: &Type| matches!(&ty.kind, TypeKind::Tuple(parts) if parts.is_empty());
        let field = self.result.iter().filter(|ty| !is_unit(ty)).map(|ty| Field {
            header: Header::default(),
            name: Name { text: "0".to_owned(), span: ty.span },
            ty: ty.clone(),
        });
        self.variant(Style::Tuple, field.collect())
    }
}

impl Trait {
    /// The enum of its calls and that of its replies. Each has a variant for each method, in their order.
    pub fn enums(&self) -> [TypeItem; 2] {
        let call = |method: &DeviceMethod| method.variant(Style::Named, method.parameters.clone());
        let calls = self.methods.iter().map(call).collect();
        let replies = self.methods.iter().map(DeviceMethod::reply).collect();

        let derives = self.header.attributes.iter().filter(|attribute| attribute.name == "derive");
        let header = Header { attributes: derives.cloned().collect(), ..self.header };
        [("Call", calls), ("Reply", replies)].map(|(suffix, variants)| TypeItem {
            header: header.clone(),
            name: Name { text: format!("{}{suffix}", self.name.text), span: self.name.span },
            mirrors: None,
            is_implied: true,
            definition: Definition::Enum(variants),
            span: self.span,
        })
    }
}
