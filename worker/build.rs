//! Compiles the C++ bridge in `src/highs` against the headers of the HiGHS that `highs-sys` built.

use std::{env, error::Error, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let sources = ["src/highs/simplex.cpp", "src/highs/presolve.cpp"];
    for source in sources.iter().chain(&["src/highs/engine.hpp"]) {
        println!("cargo:rerun-if-changed={source}");
    }
    cc::Build::new()
        .cpp(true)
        .std("c++14")
        .opt_level(3)
        .debug(false)
        .warnings(false)
        .define("NDEBUG", None)
        // The bridge drives steps of the simplex engine that HiGHS keeps private.
        .flag("-fno-access-control")
        .include(highs_headers().ok_or("the headers of the HiGHS build were not found")?)
        .files(sources)
        .try_compile("coppice_highs")?;
    Ok(())
}

/// `highs-sys` does not publish its include folder. But Cargo puts the library folder of a build
/// dependency on this script's library path, and the headers lie beside it.
fn highs_headers() -> Option<PathBuf> {
    ["LD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH"]
        .into_iter()
        .filter_map(env::var_os)
        .flat_map(|paths| env::split_paths(&paths).collect::<Vec<_>>())
        .filter(|library| library.to_string_lossy().contains("highs-sys"))
        .filter_map(|library| Some(library.parent()?.join("include/highs")))
        .find(|headers| headers.join("HConfig.h").exists())
}
