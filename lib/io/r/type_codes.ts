/** The numbers by which a serialized R object states its type. */
export const TYPE = {
  symbol: 1,
  pairlist: 2,
  closure: 3,
  environment: 4,
  promise: 5,
  call: 6,
  special: 7,
  builtin: 8,
  string: 9,
  logical: 10,
  integer: 13,
  double: 14,
  complex: 15,
  character: 16,
  dots: 17,
  list: 19,
  expression: 20,
  bytecode: 21,
  pointer: 22,
  weakReference: 23,
  raw: 24,
  s4: 25,
  altrep: 238,
  pairlistWithAttributes: 239,
  callWithAttributes: 240,
  sharedCallUse: 243,
  sharedCall: 244,
  persistent: 247,
  package: 248,
  namespace: 249,
  null: 254,
  reference: 255,
};

/** Objects that are written as chains of pairs. */
export const PAIR_TYPES = [TYPE.pairlist, TYPE.closure, TYPE.promise, TYPE.call, TYPE.dots];

/** Objects that are nothing but their type: NULL, R's own environments, and the missing and unbound values. */
export const SINGLETON_TYPES = [241, 242, 250, 251, 252, 253, TYPE.null];
