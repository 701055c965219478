//! A position on the floor, as flags give it.

/// Reads `X,Y`.
pub(super) fn parse_position(text: &str) -> Result<[f64; 2], String> {
    let number = |part: &str| part.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let position = text.split_once(',').and_then(|(x, y)| Some([number(x)?, number(y)?]));
    position.ok_or_else(|| "write it as X,Y in metres, such as 0.3,0.4".to_owned())
}

/// Reads `X,Y:X,Y`.
pub(super) fn parse_area(text: &str) -> Result<[[f64; 2]; 2], String> {
    let (first, second) = text.split_once(':').ok_or("write it as two corners, such as 0,0:4,3")?;
    Ok([parse_position(first)?, parse_position(second)?])
}
