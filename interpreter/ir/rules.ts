/** The rules that depend on what made a file: the version of its format, and the Rust whose standard library it holds. */

/** The versions of the format that are read. Exports have the last. */
export const FORMAT_VERSIONS: readonly number[] = [1, 2];

/** What made the files that name no Rust. */
export const FIRST_RUST = "1.96.0";

export interface Rules {
  /** A reference or box must be valid where it is dereferenced, and a function pointer where it is cast. */
  readonly checksUses: boolean;
  /** The end of what a reference in `MaybeDangling` points to must have an address. */
  readonly boundsDanglingReferences: boolean;
  /** A reference to a reference to a type without values is as invalid as that one. */
  readonly followsUninhabitedReferences: boolean;
  /** An extern static must have the size, alignment and mutability of its definition. */
  readonly checksExternStatics: boolean;
  /** A call passes an argument for each parameter, even for one without a size. */
  readonly countsEmptyArguments: boolean;
  /** So does a call for what a C-variadic function reads from its list. */
  readonly countsEmptyVariadics: boolean;
  /** Arrays and `repr(C)` types without a size cannot be passed for `()`, since C may pass something for them. */
  readonly distinguishesEmptyTypes: boolean;
  /** A box is unique whatever its allocator. */
  readonly retagsCustomBoxes: boolean;
  /** The standard library marks its functions that may not write to their `&mut` arguments on entry. */
  readonly marksImplicitWrites: boolean;
  /** Retags are a part of validation, and are turned off with it. */
  readonly retagsWhileValidating: boolean;
  /**
   * `madvise`, `gethostname` and `strnlen` check their ranges, an ended thread has no name, and a socket whose
   * connection failed cannot connect again.
   */
  readonly checksMoreShims: boolean;
  /** A call that waits keeps its file description open, as on Linux, even if another thread closes the descriptor. */
  readonly waitingKeepsOpen: boolean;
  /** A write of more than 8 bytes to an `eventfd` fails, as on newer kernels. */
  readonly exactEventWrites: boolean;
  /** Thread ids on macOS start at the process's id, not at zero. */
  readonly macosThreadIdsFromProcess: boolean;
}

/** `rust` is a release, such as `1.99.1`. */
export function rulesOf(format: number, rust: string): Rules {
  const [major, minor] = rust.split(".").map(Number);
  const since = (release: number): boolean => format >= 2 && (major > 1 || minor >= release);
  return {
    checksUses: since(96),
    boundsDanglingReferences: since(96),
    followsUninhabitedReferences: since(99),
    checksExternStatics: since(96),
    countsEmptyArguments: since(96),
    countsEmptyVariadics: since(99),
    distinguishesEmptyTypes: since(99),
    retagsCustomBoxes: since(99),
    marksImplicitWrites: since(99),
    retagsWhileValidating: since(99),
    checksMoreShims: since(96),
    waitingKeepsOpen: since(99),
    exactEventWrites: since(99),
    macosThreadIdsFromProcess: since(99),
  };
}
