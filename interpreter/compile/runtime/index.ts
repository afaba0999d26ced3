/** Everything that instructions and generated code may call by name. */
import { borrowWide } from "../../borrows/retag";
import { checkDereferenced } from "../../borrows/validity";
import { terminate } from "../../calls/unwind";
import { checkedShift, divide, modulo, withoutOverflow } from "../../common/checked-integers";
import * as integers from "../../common/integers";
import { withoutProvenance } from "../../common/pointer";
import { nanFrom } from "../../floats/nondeterminism";
import { floatNegate, floatToFloat, floatToInt, intToFloat, softBinary } from "../../floats/operators";
import { addressOf, expose, withExposedProvenance } from "../../memory/addresses";
import {
  comparePointers,
  compareWidePointers,
  extent,
  isNull,
  offsetByElements,
  offsetInBounds,
  order,
} from "../../memory/arithmetic";
import { copy, deinitialise } from "../../memory/bulk";
import { threadLocalPointer } from "../../memory/globals";
import { functionAt, functionPointer, vtablePointer } from "../../memory/items";
import { alignOfValue, sizeOfValue, tailOffset } from "../../memory/unsized";
import { noteMade } from "../../panics/counting";
import { variantOf } from "../../values/value";
import * as calls from "./calls";
import * as places from "./places";
import * as sited from "./sited";
import * as values from "./values";

export const runtime = {
  ...integers,
  ...calls,
  ...places,
  ...sited,
  ...values,
  addressOf,
  alignOfValue,
  borrowWide,
  checkDereferenced,
  checkedShift,
  comparePointers,
  compareWidePointers,
  copy,
  deinitialise,
  divide,
  expose,
  extent,
  floatNegate,
  floatToFloat,
  floatToInt,
  functionAt,
  functionPointer,
  intToFloat,
  isNull,
  modulo,
  nanFrom,
  noteMade,
  offsetByElements,
  offsetInBounds,
  order,
  sizeOfValue,
  softBinary,
  tailOffset,
  terminate,
  threadLocalPointer,
  variantOf,
  vtablePointer,
  withExposedProvenance,
  withoutOverflow,
  withoutProvenance,
};

export type Helper = keyof typeof runtime;
