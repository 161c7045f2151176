//! How a user's text appears inside ours, so that it can never pass for our words.

/// Whether printing `c` could move the cursor, recolour a terminal or reorder a line.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// `text` with its unprintable characters spelled out.
pub fn printable(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            result.extend(c.escape_unicode());
        } else {
            result.push(c);
        }
    }
    result
}

/// Whether `c` looks like a quote or like nothing, although Unicode may call it a letter.
fn is_deceptive(c: char) -> bool {
    matches!(c,
        '\u{2B9}'..='\u{2BF}' | '\u{2C8}'..='\u{2CB}' | '\u{2DD}' | '\u{2EE}' | '\u{30B}' | '\u{30E}'
        | '\u{34F}' | '\u{374}' | '\u{5F2}'..='\u{5F4}' | '\u{115F}' | '\u{1160}' | '\u{17B4}' | '\u{17B5}'
        | '\u{200B}'..='\u{200F}' | '\u{2018}'..='\u{201F}' | '\u{2032}'..='\u{2037}'
        | '\u{2060}'..='\u{2064}' | '\u{275B}'..='\u{275E}' | '\u{2800}' | '\u{3003}'
        | '\u{301D}'..='\u{301F}' | '\u{3164}' | '\u{A78B}' | '\u{A78C}' | '\u{FEFF}' | '\u{FF02}'
        | '\u{FF07}' | '\u{FF40}' | '\u{FFA0}')
}

/// Whether `name` reads as one word, with no blank, quote or mark that divides a sentence.
pub fn is_one_word(name: &str) -> bool {
    let fits = |c: char| {
        (unicode_ident::is_xid_continue(c) || "[].+-*/!?#@$%&=<>|^~".contains(c))
            && !is_deceptive(c)
    };
    !name.is_empty() && name.chars().all(fits)
}

fn enclosed(name: &str, mark: char) -> String {
    let mut text = String::from(mark);
    let mut previous = mark;
    for c in name.chars() {
        // Two apostrophes look like a closing quote.
        let is_doubled = c == previous && matches!(c, '\'' | '`');
        if c == mark || c == '\\' && mark == '"' {
            text.extend(['\\', c]);
        } else if is_unprintable(c) || is_deceptive(c) || is_doubled {
            text.extend(c.escape_unicode());
        } else {
            text.push(c);
        }
        previous = c;
    }
    text.push(mark);
    text
}

/// A name in running text: bare if it cannot be taken for several, and otherwise quoted as the
/// language quotes it.
pub fn shown(name: &str) -> String {
    let divides = |c: char| c.is_whitespace() || c == ',' || is_deceptive(c) || is_unprintable(c);
    match name.is_empty() || name.starts_with('"') || name.contains(divides) {
        true => enclosed(name, '"'),
        false => name.to_owned(),
    }
}

/// A name in a diagnostic, between backticks that it cannot close.
pub fn ticked(name: impl std::fmt::Display) -> String {
    enclosed(&name.to_string(), '`')
}
