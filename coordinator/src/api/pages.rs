//! Lists that come a page at a time.

use tonic::Status;

const DEFAULT_PAGE_SIZE: u32 = 100;
const MAX_PAGE_SIZE: u32 = 500;

/// A page token is the position of the page's first row, so rows added meanwhile shift nothing.
pub(crate) fn parse_page<Position: std::str::FromStr>(
    token: &str,
    size: u32,
    start: Position,
) -> Result<(Position, u32), Status> {
    let first = match token {
        "" => start,
        _ => token.parse().map_err(|_| Status::invalid_argument("the page token is not one that this call gave"))?,
    };
    Ok((first, if size == 0 { DEFAULT_PAGE_SIZE } else { size.min(MAX_PAGE_SIZE) }))
}

/// `rows` has one more than `size` if there is another page.
pub(crate) fn cut_page<Row, Wire: From<Row>>(
    rows: Vec<Row>,
    size: u32,
    token: impl Fn(&Row) -> String,
) -> (Vec<Wire>, String) {
    let next_page_token = rows.get(size as usize).map(token).unwrap_or_default();
    (rows.into_iter().take(size as usize).map(Wire::from).collect(), next_page_token)
}
