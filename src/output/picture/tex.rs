//! Any text, in a form that pdfLaTeX compiles with no package.

use unicode_normalization::UnicodeNormalization;

/// In the order of Unicode, from α and from Α. Those that look like Latin letters have no command.
const SMALL_GREEK: [&str; 25] = [
    r"\alpha",
    r"\beta",
    r"\gamma",
    r"\delta",
    r"\varepsilon",
    r"\zeta",
    r"\eta",
    r"\theta",
    r"\iota",
    r"\kappa",
    r"\lambda",
    r"\mu",
    r"\nu",
    r"\xi",
    "o",
    r"\pi",
    r"\rho",
    r"\varsigma",
    r"\sigma",
    r"\tau",
    r"\upsilon",
    r"\varphi",
    r"\chi",
    r"\psi",
    r"\omega",
];
const CAPITAL_GREEK: [&str; 25] = [
    "A",
    "B",
    r"\Gamma",
    r"\Delta",
    "E",
    "Z",
    "H",
    r"\Theta",
    "I",
    "K",
    r"\Lambda",
    "M",
    "N",
    r"\Xi",
    "O",
    r"\Pi",
    "P",
    r"\Sigma",
    r"\Sigma",
    "T",
    r"\Upsilon",
    r"\Phi",
    "X",
    r"\Psi",
    r"\Omega",
];

fn greek(c: char) -> Option<String> {
    let from = |first: char| (c as usize).checked_sub(first as usize);
    let small = from('α').and_then(|index| SMALL_GREEK.get(index)).map(|name| format!("${name}$"));
    small.or_else(|| Some(format!(r"$\mathrm{{{}}}$", CAPITAL_GREEK.get(from('Α')?)?)))
}

fn accented(c: char) -> Option<String> {
    let [base, mark] = c.nfd().collect::<Vec<_>>()[..] else { return None };
    if let (Some(letter), '\u{301}') = (greek(base), mark) {
        return Some(format!(r"$\acute{{{}}}$", letter.trim_matches('$')));
    }
    // The typewriter font has other glyphs in the slots of the remaining accents.
    let accent = match mark {
        '\u{300}' => '`',
        '\u{301}' => '\'',
        '\u{302}' => '^',
        '\u{303}' => '~',
        '\u{304}' => '=',
        '\u{306}' => 'u',
        '\u{308}' => '"',
        '\u{30A}' => 'r',
        '\u{30C}' => 'v',
        '\u{327}' => 'c',
        _ => return None,
    };
    base.is_ascii_alphabetic().then(|| format!(r"\{accent}{{{base}}}"))
}

fn character(c: char) -> String {
    match c {
        // In a typewriter font, `\char` prints each of TeX's special characters as itself.
        '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' | '<' | '>' | '"' | '|'
        | '`' | '[' | '-' => format!(r"\char{}{{}}", u32::from(c)),
        ' ' => r"\ ".into(),
        _ if c.is_ascii() => c.into(),
        'ß' => r"\ss{}".into(),
        'æ' => r"\ae{}".into(),
        'Æ' => r"\AE{}".into(),
        'ø' => r"\o{}".into(),
        'Ø' => r"\O{}".into(),
        'µ' => r"$\mu$".into(),
        // XeTeX and LuaTeX take the character itself; pdfTeX would stop at it.
        _ => greek(c).or_else(|| accented(c)).unwrap_or_else(|| {
            format!(r"\ifdefined\Umathchar {c}\else (U+{:04X})\fi{{}}", u32::from(c))
        }),
    }
}

pub fn escaped(text: &str) -> String {
    text.chars().map(character).collect()
}
