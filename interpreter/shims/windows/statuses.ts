/** The `NTSTATUS` codes of the native calls, and the ordinary error numbers that they stand for. */

/** By status. The comments give the names after `STATUS_`. */
const errors = new Map([
  [0xc000_0008, 6], // INVALID_HANDLE
  [0xc000_000d, 87], // INVALID_PARAMETER
  [0xc000_0011, 38], // END_OF_FILE
  [0xc000_0022, 5], // ACCESS_DENIED
  [0xc000_0034, 2], // OBJECT_NAME_NOT_FOUND
  [0xc000_007f, 112], // DISK_FULL
  [0xc000_00a2, 19], // MEDIA_WRITE_PROTECTED
  [0xc000_014b, 109], // PIPE_BROKEN
  [0xc000_0185, 1117], // IO_DEVICE_ERROR
  [0xc000_0904, 223], // FILE_TOO_LARGE
]);

/** The high half of a status that carries any error number in its low half. */
const WIN32_STATUS = 0xc007;
const ERROR_MR_MID_NOT_FOUND = 317;

export function statusOfError(error: number): number {
  const [status = (WIN32_STATUS << 16) | error] = [...errors].find(([, number]) => number === error) ?? [];
  return status | 0;
}

export function errorOfStatus(status: number): number {
  if (status === 0 || status >>> 16 === WIN32_STATUS) return status & 0xffff;
  return errors.get(status >>> 0) ?? ERROR_MR_MID_NOT_FOUND;
}
