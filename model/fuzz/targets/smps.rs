#![no_main]

// Form feeds part the core, the time and the stochastic file.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    for (name, part) in ["m.cor", "m.tim", "m.sto"].iter().zip(bytes.split(|&byte| byte == 12)) {
        std::fs::write(folder.path().join(name), part).unwrap();
    }
    if let Ok(model) = coppice_model::io::read_model(&folder.path().join("m.cor")) {
        model.validate().unwrap();
    }
});
