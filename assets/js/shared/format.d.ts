export function number(value: number, precise?: boolean): string;
export function signed(value: number): string;
export function whole(value: number): string;
