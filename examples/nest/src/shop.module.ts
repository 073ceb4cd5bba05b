import { Module } from '@nestjs/common';
import { PricesService } from './prices.service.js';
import { ShopController } from './shop.controller.js';

@Module({ controllers: [ShopController], providers: [PricesService] })
export class ShopModule {}
