export const PARTS = { methods: 'Methods', runs: 'Two runs' };

/** The part of Compare that is on show, which outlasts a change of view. */
export const comparing = $state<{ part: keyof typeof PARTS }>({ part: 'methods' });
