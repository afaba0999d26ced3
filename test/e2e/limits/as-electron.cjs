// Loaded with `--require`, this makes Node name its V8 as Electron does.
Object.defineProperty(process.versions, "v8", { value: `${process.versions.v8}-electron.0` });
