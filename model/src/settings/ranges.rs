//! Lists of indices, such as `3-7,12`.

use std::ops::Range;

/// Sorted, and with no index twice.
pub fn parse(text: &str) -> Result<Vec<Range<u32>>, String> {
    let range = |item: &str| {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let [first, last] = [first, last].map(|it| it.trim().parse::<u32>().ok());
        Some(first?..last?.checked_add(1)?).filter(|range| !range.is_empty())
    };
    let items = text.split(',').filter(|_| text != "none");
    let mut ranges: Vec<_> =
        items.map(range).collect::<Option<_>>().ok_or("none, or indices such as 3-7,12")?;
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        kept.end = if touches { kept.end.max(next.end) } else { kept.end };
        touches
    });
    Ok(ranges)
}

pub fn text(ranges: &[Range<u32>]) -> Option<String> {
    let ranges = ranges.iter().filter(|range| !range.is_empty());
    let items = Vec::from_iter(ranges.map(|range| format!("{}-{}", range.start, range.end - 1)));
    (!items.is_empty()).then(|| items.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_merged_and_read_back() {
        let ranges = parse("12, 3-7,5-8,9,4").unwrap();
        assert_eq!(ranges, [3..10, 12..13]);
        assert_eq!(parse(&text(&ranges).unwrap()).unwrap(), ranges);
        assert_eq!(parse("none").unwrap(), []);
        for bad in ["", "7-3", "-1", "1,,2", "4294967295", "a"] {
            assert!(parse(bad).is_err(), "{bad}");
        }
    }
}
