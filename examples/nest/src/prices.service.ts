import { BadRequestException, Injectable } from '@nestjs/common';

const CENTS_EACH = { tea: 450, teapot: 2400 };
const FREE_DELIVERY_FROM_CENTS = 5000;
const DELIVERY_CENTS = 490;

export interface Order {
  item: keyof typeof CENTS_EACH;
  quantity: number;
  coupon?: string;
}

@Injectable()
export class PricesService {
  totalCents({ item, quantity, coupon }: Order): number {
    if (coupon && coupon !== 'TENOFF') throw new BadRequestException('Unknown coupon');
    const goods = Math.round(CENTS_EACH[item] * quantity * (coupon ? 0.9 : 1));
    return goods + (goods < FREE_DELIVERY_FROM_CENTS ? DELIVERY_CENTS : 0);
  }
}
