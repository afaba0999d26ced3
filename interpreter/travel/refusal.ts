/** A request that cannot be met. The message is for the user. */
export class Refusal extends Error {}
