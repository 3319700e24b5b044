//! Marked text: `«simplest¦part»` says that `simplest` can stand in for `part`.

const NOTHING: &str = "nothing;\n";

/// Marks `text` as a part for which `simplest`, or a part inside with that `simplest`, can stand.
pub fn replaceable(simplest: &str, text: &str) -> String {
    format!("«{simplest}¦{text}»")
}

/// Marks `text` as a part that can be left out.
pub fn optional(text: &str) -> String {
    replaceable("", text)
}

/// Marks `text` as a statement.
pub fn statement(text: &str) -> String {
    replaceable(NOTHING, text)
}

/// The program without its marks, indented.
pub fn source(marked: &str) -> String {
    let pieces = marked.split('«').map(|piece| piece.split_once('¦').map_or(piece, |cut| cut.1));
    let (plain, mut depth) = (pieces.collect::<String>().replace('»', ""), 0);
    let mut text = String::new();
    for line in plain.lines() {
        let indent = depth - usize::from(line.starts_with('}'));
        text += &format!("{:1$}{line}\n", "", 4 * indent);
        depth = depth + line.matches('{').count() - line.matches('}').count();
    }
    text
}

/// The programs that are one replacement simpler, the shortest first.
pub fn candidates(marked: &str) -> Vec<String> {
    let (mut open, mut parts) = (Vec::new(), Vec::new());
    for (at, mark) in marked.match_indices(['«', '»']) {
        if mark == "«" {
            open.push(at);
        } else if let Some(start) = open.pop() {
            let simplest = marked[start + mark.len()..].split('¦').next().unwrap_or_default();
            parts.push((start..at + mark.len(), simplest));
        }
    }
    let mut found = Vec::new();
    for (range, simplest) in &parts {
        let inside = parts.iter().filter(|(inner, same)| {
            same == simplest
                && !same.is_empty()
                && range.start < inner.start
                && inner.end < range.end
        });
        let inside = inside.map(|(inner, _)| &marked[inner.clone()]).rev().take(6);
        let gone = (*simplest == NOTHING).then_some("");
        for text in inside.chain([*simplest]).chain(gone) {
            found.push([&marked[..range.start], text, &marked[range.end..]].concat());
        }
    }
    found.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    found.dedup();
    found
}
