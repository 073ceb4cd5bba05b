import { readFile } from 'node:fs/promises';
import { Body, Controller, Get, Post } from '@nestjs/common';
// biome-ignore lint/style/useImportType: Nest finds the service to inject through this class.
import { type Order, PricesService } from './prices.service.js';

@Controller()
export class ShopController {
  constructor(private readonly prices: PricesService) {}

  @Get()
  page(): Promise<string> {
    return readFile(new URL('shop.html', import.meta.url), 'utf8');
  }

  @Post('quote')
  quote(@Body() order: Order): { cents: number } {
    return { cents: this.prices.totalCents(order) };
  }
}
