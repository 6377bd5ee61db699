export function number(value: number, precise?: boolean): string;
export function signed(value: number): string;
export function whole(value: number): string;
export function counted(count: number, one: string, many?: string): string;
