//! Compiles the C++ bridge in `src` against the headers of the HiGHS that `highs-sys` built.

use std::{env, error::Error, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let sources = ["src/simplex.cpp", "src/presolve.cpp"];
    let headers = [
        "src/engine.hpp",
        "src/pivot.hpp",
        "src/dense_solves.hpp",
        "src/row_changes.hpp",
        "src/matrix_rows.hpp",
    ];
    for source in sources.iter().chain(&headers) {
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
        // Lets loops with comparisons become vector code. It changes no result.
        .flag("-fno-trapping-math")
        .include(highs_headers().ok_or("the headers of the HiGHS build were not found")?)
        .files(sources)
        .try_compile("coppice_highs")?;
    Ok(())
}

/// `highs-sys` does not publish its include folder. As a build dependency it is built before this
/// script runs, and its output lies beside ours.
fn highs_headers() -> Option<PathBuf> {
    let out_dir = PathBuf::from(env::var_os("OUT_DIR")?);
    let builds = fs::read_dir(out_dir.parent()?.parent()?).ok()?;
    builds
        .filter_map(Result::ok)
        .filter(|build| build.file_name().to_string_lossy().starts_with("highs-sys-"))
        .map(|build| build.path().join("out/include/highs"))
        .filter_map(|headers| {
            let configured = headers.join("HConfig.h").metadata().ok()?.modified().ok()?;
            Some((configured, headers))
        })
        .max()
        .map(|(_, headers)| headers)
}
