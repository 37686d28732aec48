//! Changes to text that leave it well formed, which changes to single bytes seldom do.

const EXTREMES: &str = "0 -0 1 -1 2 11 60 90 -90 89.99999999 180 -180 179.99999999 360 -360 255 65535 \
    0.000001 1e-9 1e-300 5e-324 1e9 -1e9 1e30 1e308 -1e308 2147483648 4294967295 \
    9223372036854775807 -9223372036854775808 18446744073709551615 9999 null NaN";

/// Half of the time, makes a number extreme or empties a list; otherwise libFuzzer chooses.
pub fn mutate(bytes: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let (text, seed) = (&bytes[..size], seed as usize);
    let (choice, from) = (seed % 256, seed / 256 % size.max(1));
    let changed = match choice {
        ..112 => with_extreme_number(text, from, choice),
        112..128 => with_empty_list(text, from),
        _ => None,
    };
    match changed.filter(|changed| changed.len() <= max_size) {
        Some(changed) => {
            bytes[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(bytes, size, max_size),
    }
}

fn with_extreme_number(text: &[u8], from: usize, choice: usize) -> Option<Vec<u8>> {
    let is_other = |byte: &u8| !byte.is_ascii_digit() && !b".-+eE".contains(byte);
    let digit = from + text[from..].iter().position(u8::is_ascii_digit)?;
    let start = text[..digit].iter().rposition(is_other).map_or(0, |before| before + 1);
    let end = text[digit..].iter().position(is_other).map_or(text.len(), |length| digit + length);
    let number = EXTREMES.split(' ').cycle().nth(choice)?;
    Some([&text[..start], number.as_bytes(), &text[end..]].concat())
}

fn with_empty_list(text: &[u8], from: usize) -> Option<Vec<u8>> {
    let (open, mut depth) = (from + text[from..].iter().position(|&byte| byte == b'[')?, 0);
    let length = text[open..].iter().position(|&byte| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        depth == 0
    })?;
    Some([&text[..=open], &text[open + length..]].concat())
}
