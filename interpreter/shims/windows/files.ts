import { Fault } from "../../common/fault";
import { hex } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { ask } from "../../host/answers";
import { failed, type Fallible, type FileStatus, type OpenFlag, type Path } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { isNull } from "../../memory/arithmetic";
import { i32, i64, ptr, shim, u32, type Shim, type Shims } from "../define";
import { errorNumber, setError } from "../errors";
import { Buffers } from "../io/buffers";
import { Description, type Direction } from "../io/description";
import { HostFile, isDirectory, openFile } from "../io/file";
import { addDescriptor } from "../io/table";
import { Transfer } from "../io/transfer";
import { refused } from "../isolation";
import { readWide } from "../strings";
import { load, store, Struct, unsupported, windows } from "../target";
import { fileHandle, fileOfHandle, handle, succeeded } from "./handles";
import { portablePath } from "./paths";
import { fileTime } from "./process";
import { errorOfStatus, statusOfError } from "./statuses";

/** A directory, or a file that was opened with no access to its contents. */
class PathHandle extends Description {
  readonly name = "a handle that gives only a file's status";

  constructor(
    private readonly path: Path,
    private last: FileStatus,
  ) {
    super();
  }

  /** Once the path leads elsewhere, the last status that was seen has to do. */
  status(m: Machine): FileStatus {
    const now = ask(m, "status", this.path, true);
    if (!failed(now) && now.ino === this.last.ino && now.dev === this.last.dev) this.last = now;
    return this.last;
  }
}

function flagsOf(m: Machine, ...names: string[]): number {
  return names.reduce((all, name) => all | windows(m, name), 0);
}

const dispositions: Readonly<Record<string, readonly OpenFlag[]>> = {
  CREATE_ALWAYS: ["O_CREAT", "O_TRUNC"],
  CREATE_NEW: ["O_CREAT", "O_EXCL"],
  OPEN_ALWAYS: ["O_CREAT"],
  OPEN_EXISTING: [],
  TRUNCATE_EXISTING: ["O_TRUNC"],
};

/** `FILE_GENERIC_WRITE & !FILE_WRITE_DATA`, which is how std asks to append. */
const APPEND_ACCESS = 0x12_0114;

function accessFlags(m: Machine, access: number): OpenFlag[] {
  const [read, write] = [flagsOf(m, "GENERIC_READ"), flagsOf(m, "GENERIC_WRITE")];
  const others = access & ~(read | write);
  if (others !== 0 && others !== APPEND_ACCESS)
    throw unsupported(`mirscope's \`CreateFileW\` does not have the access ${hex(access)}`);
  const mode = (access & ~read) === 0 ? "O_RDONLY" : access & read ? "O_RDWR" : "O_WRONLY";
  return others === 0 ? [mode] : [mode, "O_APPEND"];
}

function create(m: Machine, path: Path, access: number, disposition: number, attributes: number): Fallible<number> {
  const name = Object.keys(dispositions).find((candidate) => windows(m, candidate) === disposition);
  if (name === undefined) return "EINVAL";
  const ofLink = (attributes & flagsOf(m, "FILE_FLAG_OPEN_REPARSE_POINT")) !== 0;
  if (ofLink && name === "CREATE_ALWAYS") {
    throw new Fault(
      "abort",
      "`CreateFileW` is given `FILE_FLAG_OPEN_REPARSE_POINT` with `CREATE_ALWAYS`, which Windows forbids",
    );
  }
  const flags = [...accessFlags(m, access), ...dispositions[name]];
  if (refused(m, "`CreateFileW`")) return "EPERM";
  const status = ask(m, "status", path, true);
  // A success says whether the file was there already.
  setError(m, !failed(status) && name.endsWith("_ALWAYS") ? "ERROR_ALREADY_EXISTS" : 0);
  if (failed(status)) return openFile(m, path, flags, 0o666);
  if (name === "CREATE_NEW") return "ERROR_FILE_EXISTS";
  if (isDirectory(status) && (attributes & flagsOf(m, "FILE_FLAG_BACKUP_SEMANTICS")) === 0) return "EACCES";
  const statusOnly = isDirectory(status) || (access === 0 && name === "OPEN_EXISTING");
  return statusOnly ? addDescriptor(m, new PathHandle(path, status)) : openFile(m, path, flags, 0o666);
}

function hostFile(m: Machine, call: string, pointer: Pointer): HostFile {
  const description = fileOfHandle(m, call, pointer);
  if (description instanceof HostFile) return description;
  throw description.cannot(`calling \`${call}\` on`);
}

class NtTransfer extends Transfer {
  constructor(
    description: Description,
    direction: Direction,
    buffers: Buffers,
    private readonly outcome: Pointer,
  ) {
    super(description, direction, buffers);
  }

  protected override finish(m: Machine, answer: Fallible<number>): number {
    // Unix calls a transfer in the wrong direction a bad descriptor.
    const status = failed(answer) ? statusOfError(errorNumber(m, answer === "EBADF" ? "EACCES" : answer)) : 0;
    const block = new Struct(m, "windows::IO_STATUS_BLOCK", this.outcome);
    block.set({ "Anonymous.Status": status, Information: failed(answer) ? 0 : answer });
    return status;
  }
}

function transferring(call: string, direction: Direction): Shim {
  return shim(
    [ptr, ptr, ptr, ptr, ptr, ptr, u32, ptr, ptr],
    i32,
    (m, file, event, routine, context, outcome, buffer, count, ...rest) => {
      if (![event, routine, context, ...rest].every((pointer) => isNull(m, pointer))) {
        throw unsupported(`mirscope's \`${call}\` takes no event, routine, offset or key`);
      }
      const description = fileOfHandle(m, call, file);
      return new NtTransfer(description, direction, Buffers.one(m, buffer, count), outcome).perform(m);
    },
  );
}

function readPath(m: Machine, pointer: Pointer): Path {
  return portablePath(readWide(m, pointer));
}

export const files: Shims = {
  NtReadFile: transferring("NtReadFile", "read"),
  NtWriteFile: transferring("NtWriteFile", "write"),
  RtlNtStatusToDosError: shim([i32], u32, (_m, status) => errorOfStatus(status)),

  CreateFileW: shim(
    [ptr, u32, u32, ptr, u32, u32, ptr],
    ptr,
    (m, name, access, sharing, security, disposition, attributes, template) => {
      const known = flagsOf(m, "FILE_ATTRIBUTE_NORMAL", "FILE_FLAG_BACKUP_SEMANTICS", "FILE_FLAG_OPEN_REPARSE_POINT");
      if (attributes & ~known)
        throw unsupported(`mirscope's \`CreateFileW\` does not have the flags ${hex((attributes & ~known) >>> 0)}`);
      if (
        sharing !== flagsOf(m, "FILE_SHARE_READ", "FILE_SHARE_WRITE", "FILE_SHARE_DELETE") ||
        !isNull(m, security) ||
        !isNull(m, template)
      ) {
        throw unsupported(
          "mirscope's `CreateFileW` shares every file in full, and takes no security attributes or template",
        );
      }
      const fd = create(m, readPath(m, name), access, disposition, attributes);
      if (!failed(fd)) return fileHandle(fd);
      setError(m, fd);
      return handle(m, -1);
    },
  ),

  GetFileInformationByHandle: shim([ptr, ptr], i32, (m, pointer, out) => {
    const call = "GetFileInformationByHandle";
    const description = fileOfHandle(m, call, pointer);
    const status =
      description instanceof PathHandle
        ? description.status(m)
        : ask(m, "status", hostFile(m, call, pointer).file, true);
    if (failed(status)) return succeeded(m, status);
    new Struct(m, "windows::BY_HANDLE_FILE_INFORMATION", out).set({
      dwFileAttributes: windows(m, isDirectory(status) ? "FILE_ATTRIBUTE_DIRECTORY" : "FILE_ATTRIBUTE_NORMAL"),
      ...fileTime("ftCreationTime.", status.birthtimeNs),
      ...fileTime("ftLastAccessTime.", status.atimeNs),
      ...fileTime("ftLastWriteTime.", status.mtimeNs),
      dwVolumeSerialNumber: status.dev,
      nFileSizeHigh: status.size >> 32n,
      nFileSizeLow: status.size,
      nNumberOfLinks: status.nlink,
      nFileIndexHigh: status.ino >> 32n,
      nFileIndexLow: status.ino,
    });
    return 1;
  }),

  SetFileInformationByHandle: shim([ptr, i32, ptr, u32], i32, (m, pointer, kind, information, size) => {
    const file = hostFile(m, "SetFileInformationByHandle", pointer);
    const reserving = kind === windows(m, "FileAllocationInfo");
    if (!reserving && kind !== windows(m, "FileEndOfFileInfo")) {
      throw unsupported(`mirscope's \`SetFileInformationByHandle\` does not have the class ${kind}`);
    }
    dereferenceable(m, information, size, "a buffer of");
    // Both structs are just a size. To reserve less than a file has cuts it.
    const [wanted, now] = [load(m, i64, information), file.size(m)];
    return succeeded(m, failed(now) ? now : reserving && wanted >= now ? null : file.resize(m, wanted));
  }),

  SetFilePointerEx: shim([ptr, i64, ptr, u32], i32, (m, pointer, distance, out, method) => {
    const origins = { FILE_BEGIN: "start", FILE_CURRENT: "here", FILE_END: "end" } as const;
    const [, from] = Object.entries(origins).find(([name]) => windows(m, name) === method) ?? [];
    const position = from === undefined ? "EINVAL" : hostFile(m, "SetFilePointerEx", pointer).seek(m, from, distance);
    if (!failed(position) && !isNull(m, out)) store(m, i64, out, position);
    return succeeded(m, position);
  }),

  FlushFileBuffers: shim([ptr], i32, (m, pointer) => {
    const { file, writable } = hostFile(m, "FlushFileBuffers", pointer);
    return succeeded(m, writable ? ask(m, "sync", file, false) : "EACCES");
  }),

  DeleteFileW: shim([ptr], i32, (m, name) =>
    succeeded(m, refused(m, "`DeleteFileW`") ? "EPERM" : ask(m, "unlink", readPath(m, name))),
  ),

  MoveFileExW: shim([ptr, ptr, u32], i32, (m, from, to, flags) => {
    if (flags !== windows(m, "MOVEFILE_REPLACE_EXISTING"))
      throw unsupported("mirscope's `MoveFileExW` always replaces");
    return succeeded(m, refused(m, "`MoveFileExW`") ? "EPERM" : ask(m, "rename", readPath(m, from), readPath(m, to)));
  }),
};
