//! The little that the kernels need to know about vector registers and caches.

use fearless_simd::{f64x4, f64x8, prelude::*};

/// The instructions that a kernel runs on. Most kernels wait for memory, and would gain nothing from
/// wider ones. Those that do not use [`dispatch_widest`].
#[derive(Clone, Copy)]
pub(crate) enum InstructionSet {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Vector(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Vector(fearless_simd::Neon),
}

impl InstructionSet {
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        let vector = fearless_simd::Level::new().as_avx2().map(Self::Vector);
        #[cfg(target_arch = "aarch64")]
        let vector = fearless_simd::Level::new().as_neon().map(Self::Vector);
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let vector = None;
        vector.unwrap_or(Self::Portable)
    }
}

/// Evaluates `$body` with `$simd` bound to the workers' instruction set. Only what is inlined into
/// `$body` is compiled for that set, hence the `#[inline(always)]` on everything below a dispatch.
macro_rules! dispatch {
    ($workers:expr, $simd:ident => $body:expr) => {
        match $workers.instructions {
            $crate::data::lanes::InstructionSet::Portable => {
                let $simd = fearless_simd::Fallback::new();
                $body
            }
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            $crate::data::lanes::InstructionSet::Vector($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
        }
    };
}
pub(crate) use dispatch;

/// [`dispatch`] that also builds `$body` for AVX-512, for kernels that are bound by arithmetic.
macro_rules! dispatch_widest {
    ($workers:expr, $simd:ident => $body:expr) => {
        match $workers.allows_avx512.then(fearless_simd::Level::new) {
            #[cfg(target_arch = "x86_64")]
            Some(fearless_simd::Level::Avx512($simd)) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            _ => $crate::data::lanes::dispatch!($workers, $simd => $body),
        }
    };
}
pub(crate) use dispatch_widest;

/// Stretches of a series that are worked on side by side.
pub(crate) const LANES: usize = 8;

/// One number for each stretch.
pub(crate) type Lanes<S> = f64x8<S>;

/// Bytes ahead at which memory is asked for. The processor's own prefetcher stops at each page.
pub(crate) const AHEAD: isize = 2048;

/// Asks for the memory `bytes` beyond `address`: into the first-level cache if it is needed `SOON`,
/// otherwise into the second.
#[inline(always)]
pub(crate) fn prefetch<const SOON: bool>(address: *const impl Sized, bytes: isize) {
    let ahead = address.cast::<i8>().wrapping_offset(bytes);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch is a hint that cannot fault,
    // whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if SOON { _mm_prefetch::<_MM_HINT_T0>(ahead) } else { _mm_prefetch::<_MM_HINT_T1>(ahead) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = ahead;
}

/// Turns four consecutive values of each stretch into four vectors, one for each time step.
#[inline(always)]
pub(crate) fn transpose<S: Simd>(simd: S, rows: [f64x4<S>; LANES]) -> [Lanes<S>; 4] {
    let [a, b, c, d, e, f, g, h] = rows;
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = simd.level().as_avx512() {
        let pairs = [*a.combine(c), *b.combine(d), *e.combine(g), *f.combine(h)];
        let [w, x, y, z] = transpose_avx512(avx512, pairs);
        return [w.simd_into(simd), x.simd_into(simd), y.simd_into(simd), z.simd_into(simd)];
    }
    let (low, high) = (transpose_square(simd, a, b, c, d), transpose_square(simd, e, f, g, h));
    [
        low[0].combine(high[0]),
        low[1].combine(high[1]),
        low[2].combine(high[2]),
        low[3].combine(high[3]),
    ]
}

#[inline(always)]
fn transpose_square<S: Simd>(
    simd: S,
    a: f64x4<S>,
    b: f64x4<S>,
    c: f64x4<S>,
    d: f64x4<S>,
) -> [f64x4<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        let [w, x, y, z] = transpose_avx2(avx2, [*a, *b, *c, *d]);
        return [w.simd_into(simd), x.simd_into(simd), y.simd_into(simd), z.simd_into(simd)];
    }
    [
        [a[0], b[0], c[0], d[0]].simd_into(simd),
        [a[1], b[1], c[1], d[1]].simd_into(simd),
        [a[2], b[2], c[2], d[2]].simd_into(simd),
        [a[3], b[3], c[3], d[3]].simd_into(simd),
    ]
}

// Eight shuffles, where the compiler finds thirteen for the portable form.
#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_avx2(avx2: Avx2, rows: [[f64; 4]; 4]) -> [[f64; 4]; 4] {
        use std::arch::x86_64::*;
        let _ = avx2;
        let [a, b, c, d]: [__m256d; 4] = bytemuck::cast(rows);
        let (even_ab, odd_ab) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
        let (even_cd, odd_cd) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
        bytemuck::cast([
            _mm256_permute2f128_pd::<0x20>(even_ab, even_cd),
            _mm256_permute2f128_pd::<0x20>(odd_ab, odd_cd),
            _mm256_permute2f128_pd::<0x31>(even_ab, even_cd),
            _mm256_permute2f128_pd::<0x31>(odd_ab, odd_cd),
        ])
    }
);

// Each of the `pairs` holds two rows: 0 and 2, 1 and 3, 4 and 6, 5 and 7.
#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_avx512(avx512: Avx512, pairs: [[f64; 8]; 4]) -> [[f64; 8]; 4] {
        use std::arch::x86_64::*;
        let register = |pair: usize| __m512d::from(f64x8::simd_from(avx512, pairs[pair]));
        let (ac, bd, eg, fh) = (register(0), register(1), register(2), register(3));
        let (even_low, odd_low) = (_mm512_unpacklo_pd(ac, bd), _mm512_unpackhi_pd(ac, bd));
        let (even_high, odd_high) = (_mm512_unpacklo_pd(eg, fh), _mm512_unpackhi_pd(eg, fh));
        let values = |register: __m512d| *f64x8::simd_from(avx512, register);
        [
            values(_mm512_shuffle_f64x2::<0x88>(even_low, even_high)),
            values(_mm512_shuffle_f64x2::<0x88>(odd_low, odd_high)),
            values(_mm512_shuffle_f64x2::<0xdd>(even_low, even_high)),
            values(_mm512_shuffle_f64x2::<0xdd>(odd_low, odd_high)),
        ]
    }
);

/// An array made by calling `$make` for each lane. Unlike `array::from_fn`, it is sure to be inlined.
macro_rules! each_lane {
    (|$lane:ident| $make:expr) => {
        each_lane!($lane, $make, 0 1 2 3 4 5 6 7)
    };
    ($lane:ident, $make:expr, $($index:literal)+) => {
        [$({ let $lane: usize = $index; $make }),+]
    };
}
pub(crate) use each_lane;
