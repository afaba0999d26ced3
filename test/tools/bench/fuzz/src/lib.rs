/// What serde_json's own fuzz target does.
pub fn parse(data: &[u8]) {
    _ = serde_json::from_slice::<serde_json::Value>(data);
}
