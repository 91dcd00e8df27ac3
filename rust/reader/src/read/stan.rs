//! Finds the warm-up rows that Stan saves among its draws.
//!
//! `# Adaptation terminated` follows them. But a run without adaptation has no such line, and
//! a running one has none yet, so until it comes the settings above the header are believed.

/// Whether `comment` is the first line of a file of Stan's, which may follow another.
pub(crate) fn starts_a_file(comment: &[u8]) -> bool {
    comment.starts_with(b"stan_version_major")
}

#[derive(Default)]
pub(crate) struct Warmup {
    is_stan: bool,
    saved: bool,
    /// The fixed-parameter sampler ignores the warm-up settings.
    fixed: bool,
    iterations: u64,
    thin: u64,
    terminated: bool,
    rows: u64,
    /// How many rows have turned out to be warm-up.
    pub dropped: u64,
}

impl Warmup {
    /// Takes in a comment. True if it shows that all rows before it were warm-up.
    pub fn comment(&mut self, comment: &[u8]) -> bool {
        if self.terminated {
            return false;
        }
        if comment == b"Adaptation terminated" {
            self.terminated = true;
            self.dropped = self.rows;
            return true;
        }
        if let Some((key, value)) = str::from_utf8(comment).ok().and_then(|c| c.split_once('=')) {
            let value = value.split_whitespace().next().unwrap_or_default();
            match key.trim() {
                "stan_version_major" => self.is_stan = true,
                "save_warmup" => self.saved = matches!(value, "1" | "true"),
                "algorithm" | "sampler_t" => self.fixed = value.eq_ignore_ascii_case("fixed_param"),
                "num_warmup" | "warmup" => self.iterations = value.parse().unwrap_or(0),
                "thin" => self.thin = value.parse().unwrap_or(1),
                _ => {}
            }
        }
        false
    }

    /// Counts several rows if none of them is warm-up, and says whether it did.
    pub fn draws(&mut self, rows: u64) -> bool {
        let are_draws = self.rows >= self.announced();
        self.rows += if are_draws { rows } else { 0 };
        are_draws
    }

    /// How many rows the settings say are warm-up.
    fn announced(&self) -> u64 {
        let is_saved = self.is_stan && self.saved && !self.fixed && !self.terminated;
        if is_saved { self.iterations.div_ceil(self.thin.max(1)) } else { 0 }
    }

    /// Counts a row. True if it is warm-up.
    pub fn row(&mut self) -> bool {
        self.rows += 1;
        let is_warmup = self.rows <= self.announced();
        self.dropped += u64::from(is_warmup);
        is_warmup
    }
}
