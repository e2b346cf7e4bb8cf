//! Compiles the `.proto` files with `protox`, so that building needs no `protoc`.

use std::{env, error::Error, fs, path::PathBuf};

use prost::Message;

const FILES: [&str; 4] = [
    "coppice/v1/solver.proto",
    "coppice/v1/interactive.proto",
    "coppice/v1/proof.proto",
    "coppice/v1/worker.proto",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=coppice");
    let descriptors = protox::compile(FILES, ["."])?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    tonic_prost_build::configure().btree_map(".").compile_fds(descriptors)?;

    fs::create_dir_all(out.join("wary"))?;
    tonic_prost_build::configure()
        .build_client(false)
        .extern_path(".coppice.v1", "crate::v1")
        .extern_path(".coppice.v1.SubmitRequest", "crate::EncodedPart")
        .out_dir(out.join("wary"))
        .compile_fds(protox::compile(&FILES[..1], ["."])?)?;
    Ok(())
}
