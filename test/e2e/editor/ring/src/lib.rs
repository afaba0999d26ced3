#[derive(Default)]
pub struct Ring {
    slots: Vec<u32>,
}

impl Ring {
    /// ```
    /// assert_eq!(ring::Ring::default().len(), 0);
    /// ```
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn push(&mut self, value: u32) {
        self.slots.push(value);
    }

    /// Adds a value, and gives the oldest.
    pub fn rotate(&mut self, value: u32) -> u32 {
        let oldest = self.slots.as_ptr();
        self.slots.push(value);
        unsafe { *oldest }
    }

    pub fn newest(&self) -> u32 {
        unsafe { *self.slots.get_unchecked(self.len() - 1) }
    }
}

#[cfg(test)]
mod tests {
    use super::Ring;

    #[test]
    fn pushes() {
        let mut ring = Ring::default();
        ring.push(7);
        assert_eq!(ring.len(), 1);
    }

    #[test]
    fn rotates_when_full() {
        let mut ring = Ring { slots: vec![1, 2] };
        assert_eq!(ring.rotate(3), 1);
    }

    #[test]
    #[ignore]
    fn counts_wrongly() {
        assert_eq!(Ring::default().len(), 1, "it is empty");
    }
}
