/** Everything that generated code may call by name. */
import { borrowWide } from "../borrows/retag";
import { checkDereferenced } from "../borrows/validity";
import { terminate } from "../machine/unwind";
import { isAligned, writing } from "../memory/access";
import { addressOf, expose, withExposedProvenance } from "../memory/addresses";
import {
  comparePointers,
  compareWidePointers,
  extent,
  isNull,
  offsetByElements,
  offsetInBounds,
  order,
} from "../memory/arithmetic";
import { copy, deinitialise } from "../memory/bulk";
import { threadLocalPointer } from "../memory/globals";
import { functionAt, functionPointer, hasAllCopies, vtablePointer } from "../memory/items";
import { withoutProvenance } from "../memory/pointer";
import { checkedShift, divide, modulo, withoutOverflow } from "../values/checked";
import { nanFrom } from "../values/float/latitude";
import { floatNegate, floatToFloat, floatToInt, intToFloat, softBinary } from "../values/float/operators";
import * as integers from "../values/integers";
import { alignOfValue, sizeOfValue, tailOffset } from "../values/layout";
import { variantOf } from "../values/value";
import * as calls from "./support/calls";
import * as fused from "./support/fused";
import * as places from "./support/places";
import * as sited from "./support/sited";
import * as values from "./support/values";

export const runtime = {
  ...integers,
  ...calls,
  ...fused,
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
  hasAllCopies,
  intToFloat,
  isAligned,
  isNull,
  modulo,
  nanFrom,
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
  writing,
};

export type Helper = keyof typeof runtime;
